"""Getting plain UTF-8 text from a file that may be compressed or in another encoding."""

import codecs
import dataclasses
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from sqlcut.errors import InputError

_CHUNK = 1 << 20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's surrogateescape keeps each byte that is not UTF-8 as one of these characters.
_STRAY = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
UNDECODED = "\ufffd"


@dataclasses.dataclass(frozen=True)
class PlainText:
    path: Path
    lines: int | None
    """Lines up to the last that is not empty, or None if they end in more than one way."""
    has_unknown_encoding: bool = False


def plain_text(path: str, encoding: str | None, copy: Path, notes: list[str]) -> PlainText:
    """The file itself if it is UTF-8 already, or else a UTF-8 copy of it at `copy`."""
    try:
        with _open(path) as stream:
            start = stream.read(_CHUNK)
            is_compressed = isinstance(stream, gzip.GzipFile)
        encoding = _encoding(path, start, encoding)
        if encoding in (None, "utf-8") and not is_compressed and not path.lower().endswith(".gz"):
            try:
                return PlainText(Path(path), _count_lines(Path(path)))
            except UnicodeDecodeError:
                pass
        stray_line, is_western = _transcode(path, encoding, copy)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path} is a damaged or incomplete gzip file. Export it again.") from None
    if stray_line:
        reading = "It is read as Windows-1252" if is_western else "Its code page cannot be told"
        notes.append(f"{path} is not UTF-8 (see line {stray_line}). {reading}; source.encoding names another.")
    return PlainText(copy, _count_lines(copy), has_unknown_encoding=not is_western)


def _open(path: str) -> BinaryIO:
    with open(path, "rb") as stream:
        is_gzip = stream.read(2) == b"\x1f\x8b"
    return cast(BinaryIO, gzip.open(path) if is_gzip else open(path, "rb"))


def _encoding(path: str, start: bytes, declared: str | None) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return None if marked == "utf-8" else marked
    if declared:
        try:
            "".encode(declared)
        except LookupError:
            raise InputError(f'source.encoding: "{declared}" is unknown. Try "utf-8", "cp1252" or "gbk".') from None
        return codecs.lookup(declared).name
    even, odd = start[:1000:2].count(0), start[1:1000:2].count(0)
    if max(even, odd) > len(start[:1000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start[:4000])) > len(start[:4000]) / 50:
        raise InputError(f"{path} is not text, parquet, Excel or DuckDB. Unpack it, or export it as CSV or parquet.")
    return None


def _transcode(path: str, encoding: str | None, copy: Path) -> tuple[int, bool]:
    """Write the copy. Gives the first line with bytes that are not UTF-8, or 0, and whether all such look Western."""
    stray_line, is_western, line = 0, True, 1
    errors = "surrogateescape" if encoding is None else "replace"
    with (
        io.TextIOWrapper(_open(path), encoding or "utf-8", errors) as text,
        copy.open("w", encoding="utf-8", newline="") as output,
    ):
        while chunk := text.read(_CHUNK):
            if encoding and UNDECODED in chunk:
                line += chunk.count("\n", 0, chunk.index(UNDECODED))
                raise InputError(f"{path}, line {line}: this is not {encoding} text. Correct source.encoding.")
            if not chunk.isascii() and (stray := _STRAY.search(chunk)):
                stray_line = stray_line or line + chunk.count("\n", 0, stray.start())
                is_western = is_western and _looks_western(chunk)
                chunk = chunk.translate(_AS_WESTERN) if is_western else _STRAY.sub(UNDECODED, chunk)
            line += chunk.count("\n")
            output.write(chunk)
    return stray_line, is_western


def _looks_western(text: str) -> bool:
    """Western accents and signs mostly stand alone among ASCII letters. Other scripts fill whole words."""
    runs = re.findall("[^\x00-\x7f]+", text)
    return sum(len(run) for run in runs if len(run) > 1) <= max(2, sum(len(run) == 1 for run in runs))


def _count_lines(path: Path) -> int | None:
    """Also proves that the file is UTF-8: on a stray byte, DuckDB 1.4 can fail beyond recovery."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    feeds = returns = 0
    end = b""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
            codes = np.frombuffer(chunk, np.uint8)
            feeds += int(np.count_nonzero(codes == ord("\n")))
            returns += int(np.count_nonzero(codes == ord("\r"))) if b"\r" in chunk else 0
            end = (end + chunk[-100:])[-100:]
    decoder.decode(b"", final=True)
    if returns not in (0, feeds):
        return None
    return feeds + 1 - end[len(end.rstrip(b"\r\n")) :].count(b"\n")
