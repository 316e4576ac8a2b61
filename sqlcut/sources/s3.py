"""Parquet on S3-compatible storage."""

import importlib.util
import re
from pathlib import Path

import duckdb

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources.aws import settings
from sqlcut.sources.faults import NOT_THE_SOURCE, explain_remote, summary
from sqlcut.sources.files import File, format_by_name, has_wildcard, is_hidden, versioned_table
from sqlcut.sources.statements import run_setup

_PACKAGED = (*(f"1.4.{patch}" for patch in range(5)), *(f"1.5.{patch}" for patch in range(6)))


def load_httpfs(database: Database) -> bool:
    """Load the extension if DuckDB or the package duckdb-extension-httpfs has it. Nothing is downloaded."""
    candidates = ["httpfs"]
    if (package := importlib.util.find_spec("duckdb_extension_httpfs")) and package.origin:
        folder = Path(package.origin).parent / "extensions" / f"v{duckdb.__version__}"
        candidates.append(str(folder / "httpfs.duckdb_extension"))
    for candidate in candidates:
        try:
            database.execute(f"load {literal(candidate)}")
        except duckdb.IOException:
            continue
        return True
    return False


def prepare(database: Database, setup: dict[int, str]) -> dict[int, str]:
    """Load httpfs and sign in, unless the numbered `setup` statements do. Gives those that are still to run."""
    loading = {number: sql for number, sql in setup.items() if re.search(r"(?i)\b(install|load)\b.*httpfs", sql)}
    run_setup(database, loading)
    if not loading and not load_httpfs(database):
        raise InputError(
            f"Reading from S3 needs DuckDB's httpfs extension, which sqlcut does not download.\n{_httpfs_hint()}"
        )
    signs_in = any(re.search(r"(?i)\btype\s+s3\b|\bs3_access_key_id\b", sql) for sql in setup.values())
    if not signs_in and not database.value("select count(*) from duckdb_secrets() where type = 's3'"):
        options = ", ".join(f"{key} {literal(value)}" for key, value in settings().items())
        database.execute(f"create temporary secret sqlcut (type s3, {options})")
    return {number: sql for number, sql in setup.items() if number not in loading}


def _httpfs_hint() -> str:
    """The package is built for one version of DuckDB, and there is none past 1.5.5."""
    version = duckdb.__version__ if duckdb.__version__ in _PACKAGED else _PACKAGED[-1]
    return (
        "Try, once: python -c \"import duckdb; duckdb.execute('install httpfs')\"\n"
        f"Or, from PyPI alone: pip install duckdb-extension-httpfs=={version} duckdb=={version}"
    )


def find(database: Database, address: str) -> list[File]:
    """The parquet objects that an address, glob or prefix stands for now."""
    if not address.startswith("s3://"):
        raise InputError(f"source.path: {redact(address)} is not a file or an s3:// address. Use source.query for it.")
    if "?" in address and "=" in address.partition("?")[2]:
        raise InputError(f"source.path: {redact(address)} has options after '?'. Use AWS_* variables or source.setup.")
    is_prefix = not has_wildcard(address) and not format_by_name(address)
    if format_by_name(address) not in (None, "parquet"):
        raise InputError(
            f"source.path: only parquet is read from S3. Copy {redact(address)} here, or use source.query."
        )
    pattern = address.rstrip("/") + "/**" if is_prefix else address
    try:
        found = database.execute(
            f"select filename, size, epoch_ms(last_modified) from read_blob({literal(pattern)}) order by filename"
        ).fetchall()
    except NOT_THE_SOURCE:
        raise
    except duckdb.Error as error:
        raise explain_remote(error, address) or InputError(f"{redact(address)}: {summary(error)}") from None
    files = []
    for path, size, modified in found:
        if "/_delta_log/" in path:
            raise versioned_table(path.partition("/_delta_log/")[0], "Delta")
        if path.endswith(".metadata.json"):
            raise versioned_table(path.rpartition("/metadata/")[0], "Iceberg")
        is_data = format_by_name(path) == "parquet" or ("." not in path.rpartition("/")[2] and size > 0)
        if is_data and not any(is_hidden(part) for part in set(path.split("/")) - set(address.split("/"))):
            files.append(File(path, size, (modified or 0) * 10**6))
    return files
