"""Telling what kind of file something is, from its first bytes and its name."""

import re
from pathlib import Path
from typing import Literal

from sqlcut.job.source import Format

Kind = Format | Literal["zip"]

_BY_ENDING: dict[str, Kind] = {
    **dict.fromkeys((".parquet", ".parq", ".pq"), "parquet"),
    **dict.fromkeys((".csv", ".tsv", ".tab", ".psv", ".txt", ".asc", ".dat", ".data"), "csv"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "excel"),
    **dict.fromkeys((".duckdb", ".ddb"), "duckdb"),
    **dict.fromkeys((".sas7bdat", ".xpt"), "sas"),
    ".zip": "zip",
}
SAS_TRANSPORT = b"HEADER RECORD*******LIB"
_SAS_DATA_SET = bytes(12) + b"\xc2\xea\x81\x60"

_UNREAD = {
    "an ORC file": (rb"ORC[\x00-\x1f]", ".orc"),
    "an Avro file": (rb"Obj\x01", ".avro"),
    "an Arrow or Feather file": (rb"ARROW1\x00|FEA1\x00", ".arrow .feather .ipc"),
    "an SPSS file": (rb"\$FL[23]@", ".sav .zsav"),
    "a Stata file": (rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\x00.*\.dta$", ".dta"),
    "an R data file": (rb"RD[XA][23]\n|\x1f\x8b.*\.(?i:rds|rda|rdata)$", ".rds .rda .rdata"),
    "a SAS file made by PROC CPORT": (rb"\*\*COMPRESSED\*\*", ".cpt .stc"),
    "a SQLite database": (rb"SQLite format 3\x00", ".sqlite"),
    "an Access database": (rb"\x00\x01\x00\x00Standard (Jet|ACE)", ".mdb .accdb"),
    "an HDF5 file": (rb"\x89HDF", ".h5 .hdf5"),
    "a Python pickle": (rb"\x80[\x02-\x05].*\.(pkl|pickle)$", ".pkl .pickle"),
    "JSON lines": (rb"(?!)", ".jsonl .ndjson"),
    "a PDF document": (rb"%PDF-", ""),
    "HTML or XML": (rb"(\xef\xbb\xbf)?\s*<(?i:\?xml|!doctype|html|table[ >])", ""),
    "a 7-Zip archive": (rb"7z\xbc\xaf", ".7z"),
    "a RAR archive": (rb"Rar!\x1a", ".rar"),
    "a tar archive": (rb".{257}ustar[\x00 ]|.*\.(tar\.(gz|bz2|xz)|tgz)$", ".tar .tgz"),
    "a Zstandard archive": (rb"\x28\xb5\x2f\xfd", ".zst"),
}
"""Formats that are not read: a pattern for the first bytes followed by the file's name, and the usual endings."""


def _ending(path: str) -> str:
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", path.lower())).suffix


def first_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as stream:
            return stream.read(512)
    except OSError:
        return b""


def format_by_name(path: str) -> Kind | None:
    return _BY_ENDING.get(_ending(path))


def format_of(path: str) -> Kind | None:
    start = first_bytes(path)
    if start.startswith(b"PAR1"):
        return "parquet"
    if start[8:12] == b"DUCK" and not start[:8].isalnum():
        return "duckdb"
    if start.startswith((SAS_TRANSPORT, _SAS_DATA_SET)):
        return "sas"
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "zip" if path.lower().endswith(".zip") else "excel"
    # Many systems export delimited text under the name .xls.
    return "csv" if path.lower().endswith(".xls") else format_by_name(path)


def unread_format(path: str) -> str | None:
    """What the file is, if it is of a known format that sqlcut does not read."""
    signature = first_bytes(path) + Path(path).name.encode(errors="replace")
    return next((name for name, (pattern, _) in _UNREAD.items() if re.match(pattern, signature, re.DOTALL)), None)


def is_readme(path: str) -> bool:
    return re.fullmatch(r"(?i)(read_?me|licen[cs]e)(\.txt|\.md|\.rst)?", Path(path).name) is not None


def may_hold_accounts(path: str) -> bool:
    """Whether the name is that of a data file, of a format that is read or not."""
    is_unread = any(_ending(path) in endings.split() for _, endings in _UNREAD.values())
    return (is_unread or format_by_name(path) is not None) and not is_readme(path)
