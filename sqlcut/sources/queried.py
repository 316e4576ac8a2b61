"""Checks on the files that `query` and `setup` hand to DuckDB's own readers, which make none of them."""

import re
from collections import defaultdict

from sqlcut.db.quoting import literal
from sqlcut.db.redaction import redact
from sqlcut.db.sql_text import is_integer, is_number
from sqlcut.errors import InputError
from sqlcut.sources import iceberg, s3, versioned
from sqlcut.sources.copies import parquet_copy_warnings
from sqlcut.sources.files import File, is_remote, listing, matching
from sqlcut.sources.formats import format_by_name
from sqlcut.sources.opened import Request
from sqlcut.sources.schemas import Schema, read_schemas, refuse_twins
from sqlcut.sources.statements import Scan

_PLAIN_READERS = ("", "read_parquet", "parquet_scan", "read_csv", "read_csv_auto")
_FRACTION = r"\s*[-+]?\d*(\.\d*[1-9]\d*|[\d.]*[eE]-\d+)\s*"


def check_scan(request: Request, scan: Scan) -> None:
    if scan.reader == "iceberg_scan":
        iceberg.check_scanned(request, scan.paths[0])
    if scan.reader not in _PLAIN_READERS or any(is_remote(path) and path[:5] != "s3://" for path in scan.paths):
        return
    files = {path: _files(request, path) for path in scan.paths}
    every = list(dict.fromkeys(file for found in files.values() for file in found if file.size))
    tables = [s3.table_around(request.database, path, found)[0] for path, found in files.items() if is_remote(path)]
    if table := next(filter(None, tables), versioned.around_local(f.path for f in every if not f.is_remote)):
        request.warn("versioned_table", f"{versioned.described(table)} The job reads them all. {versioned.mend(table)}")
    kinds = {format_by_name(file.path) if file.is_remote else file.format for file in every}
    if kinds == {"parquet"}:
        request.warnings.extend(parquet_copy_warnings(request.database, every))
        schemas = read_schemas(request.database, every)
        for path, schema in schemas.items():
            refuse_twins(schema, lambda name: _is_read(request, name), path)
        if len(every) > 1 and not re.search(r"(?i)union_by_name\s*:?=\s*(true|1)|\bschema\s*:?=", scan.options):
            _refuse_mixed_numbers(request, schemas)
    elif kinds == {"csv"} and not re.search(r"(?i)sample_size|all_varchar|types|columns", scan.options):
        _refuse_late_fractions(request, every, scan.options)


def _files(request: Request, path: str) -> list[File]:
    return matching(request.database, path) if is_remote(path) else listing(path, request.base).files


def _refuse_mixed_numbers(request: Request, schemas: dict[str, Schema]) -> None:
    """DuckDB casts every file to the types of the first."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for path, schema in schemas.items():
        for name, kind in schema.items():
            if is_number(kind):
                kinds[name.lower()].setdefault(kind, path)
    for name, found in kinds.items():
        first, *others = found
        if others and first != "DOUBLE" and not all(map(is_integer, found)) and _is_read(request, name):
            raise InputError(
                f'source: "{name}" is {first} in {redact(found[first])} and {others[0]} in {redact(found[others[0]])}, '
                "and DuckDB would round it to the first file's type.\n"
                "Try: read_parquet(..., union_by_name = true), or give the files as source.path."
            )


def _refuse_late_fractions(request: Request, files: list[File], options: str) -> None:
    """DuckDB takes a column's type from the first rows, and rounds a later 0.7 to 1."""
    reader = f"read_csv({literal([file.pattern for file in files])}{options}"
    columns = request.database.rows(f"describe from {reader}\n)")
    whole = [row["column_name"] for row in columns if is_integer(row["column_type"])]
    if not (whole := [name for name in whole if _is_read(request, name)]):
        return
    fractions = f"count_if(regexp_full_match(columns({literal(whole)}), {literal(_FRACTION)}))"
    for name, count in request.database.rows(f"select {fractions} from {reader}\n, all_varchar = true)")[0].items():
        if count:
            raise InputError(
                f'source: "{name}" begins with whole numbers in {redact(files[0].path)}, and DuckDB would round its '
                f"{count:,} later fractions.\nTry: read_csv(..., types = {{{literal(name)}: 'double'}}), "
                "or give the file as source.path."
            )


def _is_read(request: Request, column: str) -> bool:
    """The job uses a column by its name, or the SQL gives it another."""
    users_sql = " ".join([request.source.query or "", *request.source.setup])
    return request.uses(column) or re.search(rf"(?i)(?<!\w){re.escape(column)}(?!\w)", users_sql) is not None
