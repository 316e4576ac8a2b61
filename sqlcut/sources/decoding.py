"""Getting plain UTF-8 text from a file that may be compressed or in another encoding."""

import bz2
import codecs
import dataclasses
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, cast

import numpy as np

from sqlcut.errors import InputError

LONGEST_LINE = 2_000_000
"""In bytes. It is also DuckDB's limit."""
_CHUNK = 1 << 20
_PACKERS: dict[bytes, Callable[[str], object]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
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
    has_backslash_quote: bool
    has_unknown_encoding: bool = False


def plain_text(path: str, encoding: str | None, copy: Path, notes: list[str]) -> PlainText:
    """The file itself if it is UTF-8 already, or else a UTF-8 copy of it at `copy`."""
    try:
        with _open(path) as stream:
            start = stream.read(_CHUNK)
            is_compressed = not isinstance(stream, io.BufferedReader)
        encoding = _encoding(path, start, encoding)
        if encoding in (None, "utf-8") and not is_compressed and not path.lower().endswith(".gz"):
            try:
                return _survey(Path(path), path)
            except UnicodeDecodeError:
                pass
        stray_line, is_western = _transcode(path, encoding, copy)
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(f"{path} is a damaged or incomplete gzip, bzip2 or xz file. Export it again.") from None
    if stray_line:
        reading = "It is read as Windows-1252" if is_western else "Its code page cannot be told"
        notes.append(f"{path} is not UTF-8 (see line {stray_line}). {reading}; source.encoding names another.")
    return dataclasses.replace(_survey(copy, path), has_unknown_encoding=not is_western)


def _open(path: str) -> BinaryIO:
    with open(path, "rb") as stream:
        start = stream.read(8)
    unpack = next((unpack for signature, unpack in _PACKERS.items() if re.match(signature, start)), None)
    return cast(BinaryIO, unpack(path) if unpack else open(path, "rb"))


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
        raise InputError(
            f"{path} is not text, parquet, Excel, SAS or DuckDB. Unpack it, or export it as CSV or parquet."
        )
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


def _survey(path: Path, name: str) -> PlainText:
    """Count the lines, and prove that the file is UTF-8: on a stray byte, DuckDB 1.4 can fail beyond recovery."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    feeds = returns = open_line = 0
    has_backslash_quote = False
    end = b""
    with path.open("rb") as stream:
        while chunk := stream.read(_CHUNK):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
            breaks = [chunk.find(mark) for mark in (b"\n", b"\r")]
            if open_line + min((at for at in breaks if at >= 0), default=len(chunk)) > LONGEST_LINE:
                raise InputError(
                    f"{name}, line {max(feeds, returns) + 1} is longer than the limit of {LONGEST_LINE:,} bytes. "
                    "See that each account has a line of its own, or export the data as parquet."
                )
            last_break = max(chunk.rfind(b"\n"), chunk.rfind(b"\r") if breaks[1] >= 0 else -1)
            open_line = len(chunk) - last_break - 1 + (open_line if last_break < 0 else 0)
            has_backslash_quote |= (b"\\" in chunk or end.endswith(b"\\")) and b'\\"' in end + chunk
            codes = np.frombuffer(chunk, np.uint8)
            feeds += int(np.count_nonzero(codes == ord("\n")))
            returns += int(np.count_nonzero(codes == ord("\r"))) if breaks[1] >= 0 else 0
            end = (end + chunk[-100:])[-100:]
    decoder.decode(b"", final=True)
    lines = feeds + 1 - end[len(end.rstrip(b"\r\n")) :].count(b"\n")
    return PlainText(path, lines if returns in (0, feeds) else None, has_backslash_quote)
