"""SAS data sets and transport files, copied to parquet in the scratch folder by way of ReadStat."""

import dataclasses
import glob
import hashlib
import mmap
import os
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.job.extras import install_hint
from sqlcut.sources.copies import copy_warnings
from sqlcut.sources.decoding import known_encoding
from sqlcut.sources.files import File
from sqlcut.sources.formats import SAS_TRANSPORT, first_bytes
from sqlcut.sources.opened import Request

CHUNK_CELLS = 4_000_000
_OLDEST_LIBRARY = (1, 3, 8)
"""Older versions read the rows that SAS has marked as deleted."""
_CARD = 80
"""A transport file is made of records of this many bytes."""
_MOMENTS = re.compile(
    r"DATETIME|DATEAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|MDYAMPM|(E|B|IS)8601(DT|DN|DZ|DX|LX)|EURDFDT"
    r"|NLDATM(AP|DT|L|M|MD[LMS]?|MN|S|TM|TZ|W|WN|WZ|YM[LMS]?|YQ[LMS]?|YR|YW|Z)?"
)
"""SAS's own formats, in full: a user's format, such as DTIBAND, may begin as one does."""
_DAYS = re.compile(
    r"DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|MONNAME|MONTH|QTRR?|YEAR|JULIAN"
    r"|JULDAY|WEEK(DAT[EX]|DAY|[UVW])|WORDDAT[EX]|(E|B|IS)8601DA|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO"
    r"|NLDATE(L|M|MD[LMS]?|MN|S|W|WN|YM[LMS]?|YQ[LMS]?|YR|YW)?"
)


@dataclasses.dataclass(frozen=True)
class _Part:
    path: Path
    rows: int
    specials: dict[str, Counter[str]]
    """How often each column holds each special missing value."""


def read_sas(request: Request, files: list[File]) -> tuple[str, list[str]]:
    """A select over the kept columns, and the names of all columns."""
    request.scratch.mkdir(parents=True, exist_ok=True)
    headers = {file.path: _read(request, file.path, metadataonly=True)[1] for file in files}
    names = list({name.lower(): name for header in headers.values() for name in header.column_names}.values())
    kept = [name for name in names if request.keeps(name)] or names[:1]
    kinds = {name: _kind(request, name, headers) for name in kept}
    if file_column := request.file_column(names):
        names, kinds = [*names, file_column], kinds | {file_column: "text"}
    parts = {path: _copy(request, path, header, kinds, number) for number, (path, header) in enumerate(headers.items())}
    rows = {path: sum(part.rows for part in of_file) for path, of_file in parts.items()}
    request.warnings.extend(copy_warnings(rows, os.path.getsize, _digest))

    every = [part for of_file in parts.values() for part in of_file]
    stored = f"read_parquet({literal([glob.escape(str(part.path)) for part in every])}, hive_partitioning = false)"
    context = {"stored": stored, "kinds": kinds}
    whole = request.database.rows(render("macros/sources/sas", **context, whole=None))[0]
    codes = {name: {code.lstrip(".").upper(): code for code in request.codes_of(name)} for name in kept}
    for name in kept:
        counts = sum((part.specials[name] for part in every), Counter[str]())
        if lost := [f".{letter} ({count:,})" for letter, count in sorted(counts.items()) if letter not in codes[name]]:
            request.notes.append(f'"{name}": the special missing values {", ".join(lost)} are read as missing.')
    return render("macros/sources/sas", **context, whole=list(whole.values()), codes=codes), names


def _read(request: Request, path: str, **options: Any) -> tuple[dict[str, list[Any]], Any]:
    try:  # It is optional.
        import pyreadstat

        is_usable = tuple(map(int, re.findall(r"\d+", pyreadstat.__version__))) >= _OLDEST_LIBRARY
    except ImportError:
        is_usable = False
    if not is_usable:
        raise InputError(f"Reading {path} needs the extra `sas`.\n{install_hint('sas')}")
    read: Any = pyreadstat.read_sas7bdat
    if first_bytes(path).startswith(SAS_TRANSPORT):
        read = pyreadstat.read_xport
        if options.get("metadataonly"):
            _check_transport(path)
    else:
        options["user_missing"] = True
    options |= {"output_format": "dict", "disable_datetime_conversion": True, "encoding": _encoding(request)}
    try:
        columns, header = read(path, **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError) as error:
        if isinstance(error, UnicodeDecodeError) or re.search("(?i)encoding|character set", str(error)):
            raise InputError(
                f'{path}: its text cannot be decoded. Name the code page, as in source.encoding = "cp1252".'
            ) from None
        raise InputError(f"{path} cannot be read as a SAS file ({error}). Export it again.") from None
    return columns, header


def _encoding(request: Request) -> str | None:
    """ReadStat hands the name to iconv, which lacks many of Python's spellings, such as latin-1 and utf_8."""
    if not request.source.encoding:
        return None
    name = known_encoding(request.source.encoding).upper().replace("ISO8859", "ISO-8859")
    return {"MAC-ROMAN": "MACINTOSH", "SHIFT_JIS": "SHIFT_JIS"}.get(name, name.replace("_", "-"))


def _digest(path: str) -> bytes:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _check_transport(path: str) -> None:
    """The format does not count its rows, so ReadStat would read a cut file, or a second data set's header, as rows."""
    with open(path, "rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if len(content) % _CARD:
            raise InputError(f"{path} is an incomplete SAS transport file. Export it again.")
        if content.find(b"HEADER RECORD*******MEMB", 4 * _CARD) > 0:
            raise InputError(f"{path} holds several data sets. Export the accounts alone.")


def _kind(request: Request, name: str, headers: dict[str, Any]) -> str:
    """Whether a column holds text, numbers, days or moments. SAS tells the last three apart only by a format."""
    found: dict[str, str] = {}
    for path, header in headers.items():
        spelling = next((own for own in header.column_names if own.lower() == name.lower()), None)
        if spelling is None:
            request.lacks(name, [path])
        elif header.readstat_variable_types[spelling] == "string":
            found["text"] = path
        else:
            shown_as = (header.original_variable_types[spelling] or "").upper().rstrip("0123456789.")
            found["moment" if _MOMENTS.fullmatch(shown_as) else "day" if _DAYS.fullmatch(shown_as) else "number"] = path
    if len(found) > 1:
        (one, here), (other, there) = list(found.items())[:2]
        raise InputError(f'"{name}" holds {one} values in {here} and {other} values in {there}. Export them alike.')
    (kind,) = found
    return "number" if kind != "text" and request.source.type_of(name) == "number" else kind


def _copy(request: Request, path: str, header: Any, kinds: dict[str, str], number: int) -> list[_Part]:
    spellings = {name.lower(): name for name in header.column_names}
    present = [spellings[name.lower()] for name in kinds if name.lower() in spellings] or header.column_names[:1]

    def part(start: int, size: int) -> _Part:
        read, _ = _read(request, path, usecols=present, row_offset=start, row_limit=size)
        rows = len(read.get(present[0], ()))
        columns = {name: list(read.get(spellings.get(name.lower(), ""), [None] * rows)) for name in kinds}
        if file_column := request.source.file_column:
            columns[file_column] = [request.file_names[path]] * rows
        target = request.scratch / f"source_{number}_{start}.parquet"
        return _Part(target, rows, _write(target, columns, kinds))

    size = max(CHUNK_CELLS // len(kinds), 1)
    parts = [part(0, size)]
    while parts[-1].rows == size:
        parts.append(part(len(parts) * size, size))
    # Deleted rows count in offsets and limits, so that a part may be short before the end.
    return parts if header.number_rows in (None, sum(each.rows for each in parts)) else [part(0, 0)]


def _write(path: Path, columns: dict[str, list[Any]], kinds: dict[str, str]) -> dict[str, Counter[str]]:
    """Beside each column of numbers goes one of the letters of its special missing values."""
    import polars as pl  # Heavy, and most sources do without it.

    series = []
    specials: dict[str, Counter[str]] = defaultdict(Counter)
    for at, (name, values) in enumerate(columns.items()):
        if kinds[name] == "text":
            series.append(pl.Series(f"c{at}", values, pl.String))
            continue
        letters = [value if isinstance(value, str) else None for value in values]
        if any(letters):
            specials[name].update(filter(None, letters))
            values = [None if letter else value for value, letter in zip(values, letters, strict=True)]
        series += [pl.Series(f"c{at}", values, pl.Float64).fill_nan(None), pl.Series(f"letter{at}", letters, pl.String)]
    with path.open("wb") as stream:
        pl.DataFrame(series).write_parquet(stream, compression="uncompressed")
    return specials
