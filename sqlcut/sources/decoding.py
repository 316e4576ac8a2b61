"""Opening a text file, which may be compressed. It is UTF-8, unless `source.encoding` names another encoding."""

import bz2
import codecs
import contextlib
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, TextIO

from sqlcut.errors import InputError

_PACKERS: dict[bytes, Callable[..., IO[Any]]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_LIKELY = {
    rb"\xef\xbb\xbf": "utf-8",
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([^\0]\0){2}": "utf-16-le",
    rb"(\0[^\0]){2}": "utf-16-be",
}
"""The encoding to suggest, by a file's first bytes."""


@contextlib.contextmanager
def open_text(path: str, encoding: str | None) -> Iterator[TextIO]:
    """Every line ends in a line feed. What cannot be read, now or later, is refused."""
    encoding = known_encoding(encoding or "utf-8")
    with open(path, "rb") as stream:
        signature = stream.read(8)
    opener = next((opener for pattern, opener in _PACKERS.items() if re.match(pattern, signature)), open)
    try:
        with opener(path, "rb") as stream:
            _check_start(path, stream.read(4000), encoding)
        try:
            with opener(path, "rt", encoding="utf-8-sig" if encoding == "utf-8" else encoding) as text:
                yield text  # type: ignore[misc]
        except UnicodeError:
            with opener(path, "rt", encoding=encoding, errors="replace") as text:
                raise _undecodable(path, encoding, text) from None
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(f"{path} is a damaged or incomplete gzip, bzip2 or xz file. Export it again.") from None


def known_encoding(encoding: str) -> str:
    try:
        "".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(f'source.encoding: "{encoding}" is unknown. Try "utf-8", "cp1252" or "gbk".') from None
    return codecs.lookup(encoding).name.removesuffix("-sig")


def _check_start(path: str, start: bytes, encoding: str) -> None:
    """Such files decode without an error, but to nonsense."""
    likely = next((name for pattern, name in _LIKELY.items() if re.match(pattern, start)), None)
    if likely and not encoding.startswith(likely) and not (likely == "utf-16-le" and encoding == "utf-16-be"):
        raise InputError(f'{path} is not {encoding} text. Save it as UTF-8, or set source.encoding = "{likely}".')
    if encoding == "utf-8" and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InputError(
            f"{path} is not text in UTF-8, parquet, Excel, SAS or DuckDB. Unpack it, or export it as CSV or parquet. "
            'If it is text, set source.encoding, as in "utf-16-le".'
        )


def _undecodable(path: str, encoding: str, replaced: IO[str]) -> InputError:
    line = 1
    with contextlib.suppress(UnicodeError):  # UTF-16 without a byte-order mark fails even so.
        line = next((number for number, text in enumerate(replaced, start=1) if "\ufffd" in text), 1)
    return InputError(
        f"{path}, line {line} is not {encoding} text. Save it as UTF-8, or name its encoding: "
        'source.encoding = "cp1252" for Western Europe and the Americas, "cp1250" for Central Europe, '
        '"cp1251" for Cyrillic, "gbk" for Chinese or "shift_jis" for Japanese.'
    )
