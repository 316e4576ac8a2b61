"""Parquet on S3-compatible storage."""

import glob
import re

import duckdb

from sqlcut.db import extensions
from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.errors import InputError
from sqlcut.sources import versioned
from sqlcut.sources.aws import settings
from sqlcut.sources.faults import NOT_THE_SOURCE, explain_remote, fault_class, summary
from sqlcut.sources.files import File, Listing, has_wildcard, is_hidden, matching
from sqlcut.sources.formats import format_by_name
from sqlcut.sources.statements import run_setup


def prepare(database: Database, setup: dict[int, str]) -> dict[int, str]:
    """Load httpfs and sign in, unless the numbered `setup` statements do. Gives those that are still to run."""
    loading = {number: sql for number, sql in setup.items() if re.search(r"(?i)\b(install|load)\b.*httpfs", sql)}
    if not any(re.search(r"(?i)\binstall\b|\.duckdb_extension", sql) for sql in loading.values()):
        extensions.require(database, "httpfs", "Reading from S3")
    run_setup(database, loading)
    signs_in = any(re.search(r"(?i)\btype\s+s3\b|\bs3_access_key_id\b", sql) for sql in setup.values())
    if not signs_in and not database.value("select count(*) from duckdb_secrets() where type = 's3'"):
        options = ", ".join(f"{key} {literal(value)}" for key, value in settings().items())
        database.execute(f"create temporary secret sqlcut (type s3, {options})")
    return {number: sql for number, sql in setup.items() if number not in loading}


def find(database: Database, address: str) -> Listing:
    """The table, or else the parquet objects, that an address, glob or prefix stands for now."""
    if not address.startswith("s3://"):
        raise InputError(f"source.path: {redact(address)} is not a file or an s3:// address. Use source.query for it.")
    if "?" in address and "=" in address.partition("?")[2]:
        raise InputError(f"source.path: {redact(address)} has options after '?'. Use AWS_* variables or source.setup.")
    if format_by_name(address) not in (None, "parquet") and not address.endswith("/"):
        raise InputError(
            f"source.path: only parquet is read from S3. Copy {redact(address)} here, or use source.query."
        )
    if table := versioned.whole_by_name(address):
        return Listing([], table=table)
    found = _objects(database, address)
    if table := versioned.whole_listed(address, [file.path for file in found]):
        return Listing([], table=table)
    shown = [
        file
        for file in found
        if not file.path.endswith("/")
        and not any(is_hidden(part) for part in set(file.path.split("/")) - set(address.split("/")))
    ]
    files = list(filter(_is_parquet, shown))
    versioned.refuse(versioned.around_listed([file.path for file in shown], [file.path for file in found]))
    return Listing(files, [file.path for file in shown if file.size and not _is_parquet(file)])


def table_around(database: Database, address: str, files: list[File]) -> tuple[versioned.Table | None, list[str]]:
    """Look above the address for the folder of a Delta, Iceberg or Hudi table. Gives a note if that is not allowed."""
    paths = [file.path for file in files]
    is_literal = all(path.startswith(address.rstrip("/")) for path in paths)
    # A listing of a prefix has shown its markers already. One more serves for every folder that a glob leads through.
    fixed = address.rstrip("/") if is_literal else re.split(r"[*?\[]", address)[0]
    is_deep = not is_literal and re.search(r"/|\*\*", address[len(fixed) :])
    searches = {fixed: [f"{fixed.rpartition('/')[0]}/**"]} if is_deep else {}
    for folder in versioned.folders_above(glob.escape(fixed.rpartition("/")[0])) if fixed.count("/") > 2 else []:
        # DuckDB takes a pattern without a wildcard for a file that exists.
        searches[folder] = [f"{folder}/{marker.rstrip('*')}*" for marker in versioned.MARKERS.values()]
    for folder, patterns in searches.items():
        try:
            listed = database.execute(f"select file from glob({literal(patterns)})").fetchall()
        except (duckdb.IOException, duckdb.InvalidInputException) as error:
            if fault_class(error) is not InputError and (fault := explain_remote(error, address)):
                raise fault from None
            return versioned.by_names(paths), [versioned.unchecked(folder)]
        if table := versioned.around_listed(paths, [path for (path,) in listed]):
            return table, []
    return versioned.by_names(paths), []


def _is_parquet(file: File) -> bool:
    """Athena and Redshift give their parts no ending, and put a manifest among them."""
    name = file.path.rpartition("/")[2]
    is_bare = "." not in name and file.size > 0 and not name.lower().endswith(("manifest", "$folder$"))
    return is_bare or format_by_name(name) == "parquet"


def _objects(database: Database, address: str) -> list[File]:
    """As on a disk, an address is a file's or a folder's name before it is a glob."""
    exact = glob.escape(address.rstrip("/"))
    patterns = [f"{exact}/**"] if "*" not in address and "?" not in address else []
    if patterns and not address.endswith("/") and address.count("/") > 2:
        patterns.insert(0 if format_by_name(address) else 1, exact)
    if has_wildcard(address):
        patterns += [address.rstrip("/"), *([] if "**" in address else [address.rstrip("/") + "/**"])]
    faults = []
    for pattern in patterns:
        try:
            files = matching(database, pattern)
        except NOT_THE_SOURCE:
            raise
        except duckdb.Error as error:
            faults.append(explain_remote(error, address) or InputError(f"{redact(address)}: {summary(error)}"))
            if not re.search(r"\b40[34]\b", str(error)):
                break
            continue
        if any(file.size for file in files):
            return files
    if faults:
        raise faults[0]
    return []
