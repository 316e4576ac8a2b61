"""Reading parquet files in place, as one table, whatever their schemas."""

import re
from collections import defaultdict

from sqlcut.db.quoting import literal
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.sources.files import File
from sqlcut.sources.opened import Request

Schema = dict[str, str]


def read_parquet(request: Request, files: list[File]) -> str:
    if len(files) == 1 and "=" not in files[0].path:
        return f"select * from read_parquet({literal(files[0].pattern)})"
    schemas = _schemas(request, files)
    types: dict[str, set[str]] = defaultdict(set)
    spellings: dict[str, str] = {}
    for schema in schemas.values():
        for name, kind in schema.items():
            types[spellings.setdefault(name.lower(), name)].add(kind)
    _check_columns(request, schemas, types)

    # DuckDB would unite FLOAT with BIGINT or DECIMAL as FLOAT, and round them.
    widened = {name.lower() for name, kinds in types.items() if "FLOAT" in kinds and _all_numbers(kinds - {"FLOAT"})}
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for file in files:
        schema = schemas[file.path]
        groups[tuple(name for name in schema if name.lower() in widened and schema[name] == "FLOAT")].append(
            file.pattern
        )
    # DuckDB lets a folder named score=v2 replace a column named score.
    keys = {key.lower() for file in files for key in re.findall(r"([^/\\=]+)=[^/\\]*(?=[/\\])", file.path)}
    shadowed = {key for key in keys if all(key in map(str.lower, schema) for schema in schemas.values())}
    if shadowed and shadowed != keys:
        request.notes.extend(
            f'"{spellings[key]}" is both a column and a partition folder. The value in the folder\'s name is used.'
            for key in sorted(shadowed)
            if request.needs(spellings[key])
        )
    return render(
        "macros/sources/parquet",
        groups=groups,
        is_uniform=len({tuple(schema.items()) for schema in schemas.values()}) == 1,
        ignore_folders=shadowed == keys,
    )


def _schemas(request: Request, files: list[File]) -> dict[str, Schema]:
    """Each file's top-level columns. DuckDB lists a schema as a tree, depth first, from its root."""
    patterns = literal([file.pattern for file in files])
    nodes = request.database.execute(
        f"select file_name, name, num_children, duckdb_type from parquet_schema({patterns})"
    ).fetchall()
    schemas: dict[str, Schema] = {}
    nested = 0
    for path, name, children, kind in nodes:
        if path not in schemas:
            schemas[path] = {}
            continue
        if nested:
            nested -= 1
        else:
            schemas[path][name] = "nested" if children else kind
        nested += children or 0
    return schemas


def _check_columns(request: Request, schemas: dict[str, Schema], types: dict[str, set[str]]) -> None:
    names = {path: {name.lower() for name in schema} for path, schema in schemas.items()}
    for name, kinds in types.items():
        if not request.keeps(name):
            continue
        lacking = [path for path in schemas if name.lower() not in names[path] and f"/{name}=" not in path]
        if lacking:
            others = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
            fault = f'The column "{name}" is in some files, but not in {lacking[0]}{others}.'
            if request.needs(name):
                raise InputError(f"{fault} Add the column, or leave such files out of source.path.")
            request.notes.append(f"{fault} It is missing for those rows.")
        if "VARCHAR" in kinds and (other := sorted(kinds - {"VARCHAR", '"NULL"', "NULL"})):
            request.notes.append(f'"{name}" is text in some files and {other[0]} in others. It is read as text.')


def _all_numbers(kinds: set[str]) -> bool:
    return bool(kinds) and all(re.search("INT|DECIMAL|DOUBLE", kind) for kind in kinds)
