"""How new applicants are read: as the run read its own rows, where that carries over."""

import contextlib
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sqlcut.db.sql_text import is_number
from sqlcut.errors import InputError
from sqlcut.job.faults import reword
from sqlcut.job.schema import Engine, Job
from sqlcut.job.source import Source
from sqlcut.outputs.result import Result
from sqlcut.sources import files
from sqlcut.sources.job_words import composed, letters_by_column
from sqlcut.sources.opened import UTC

_PARSING_KEYS = (
    *("encoding", "delimiter", "quote", "column_names", "decimal", "null_values", "types"),
    *("date_format", "date_system", "two_digit_years_from"),
)
"""Keys that say how values are written. Those that place rows, such as footer_rows, could drop applicants."""
_DATE_KEYS = ("date_system", "date_format", "two_digit_years_from", "types")
_UNTYPED = {"csv", "excel", "sas"}
"""The kinds of file whose values sqlcut has to parse."""
_ENGINE_KEYS = ("name", "master", "remote", "memory_limit", "threads")


def reading_settings(
    run: Result, data: object | None, settings: Mapping[str, Any]
) -> tuple[Source, Engine, object | None]:
    """The source, the engine, and the data if it is a frame."""
    job = run.manifest["job"]
    trained_on = job.get("source", {})
    zone = trained_on.get("time_zone") or run.manifest["time_zone"]
    source: dict[str, Any] = {"time_zone": zone} if zone != UTC or trained_on.get("time_zone") else {}
    if trained_on.get("date_system"):
        source |= {key: trained_on[key] for key in _DATE_KEYS if key in trained_on}
    engine = {key: value for key, value in job.get("engine", {}).items() if key in _ENGINE_KEYS}
    engine["name"] = run.manifest["engine"]
    frame = None if isinstance(data, str | os.PathLike) else data
    if isinstance(data, str | os.PathLike):
        source["path"] = os.fspath(data)
    elif frame is None and not {"source.path", "source.query", "source.table"} & set(settings):
        raise InputError("Give the applicants: a file, a folder or a glob, or --set source.query=...")
    kinds = _kinds(settings.get("source.path", source.get("path")), settings.get("source.format"))
    if kinds & _UNTYPED:
        source |= {key: value for key, value in trained_on.items() if key in _PARSING_KEYS}
        if kinds == {"sas"}:
            source = {key: value for key, value in source.items() if key not in ("null_values", "column_names")}

    raw: dict[str, Any] = {"name": "apply", "source": source, "engine": engine}
    for key, value in settings.items():
        section, _, rest = key.partition(".")
        name, _, entry = rest.partition(".")
        if section not in ("source", "engine") or not name:
            raise InputError(f"--set {key}: apply takes source.* and engine.* keys. For others, run the job again.")
        if isinstance(known := raw[section].get(name, {}), dict) and (entry or isinstance(value, dict)):
            value = known | ({entry: value} if entry else value)
        raw[section][name] = value
    try:
        parsed = Job.model_validate(raw)
    except ValidationError as error:
        raise InputError(*reword(error, raw).values()) from None
    if (parsed.source.where or parsed.source.scope) and kinds & _UNTYPED:
        parsed = composed(parsed)
    return parsed.source, parsed.engine, frame


def trained_codes(run: Result) -> dict[str, list[str]]:
    """The letters that the run allowed among the numbers of each score's column."""
    return letters_by_column(run.manifest["job"].get("scores", {}).values())


def retyped(source: Source, trained: dict[str, str], fault: InputError) -> Source | None:
    """The source with the run's types declared for the columns of a text file that a fault names, if there are any.

    A few new rows may look like another type than the run's did: the codes 1 and 2 of a column that also has A. Types
    are not declared from the start, because declared text keeps the words, such as N/A, that the run read as missing.
    """
    declared = {name.strip().lower() for name in source.types}
    types = {
        name: "number" if is_number(kind) else "text"
        for name, kind in trained.items()
        if (is_number(kind) or kind == "VARCHAR")
        and name.lower() not in declared
        and f'"{name.lower()}"' in str(fault).lower()
    }
    if types and _kinds(source.path, source.format) & _UNTYPED:
        return source.model_copy(update={"types": {**source.types, **types}})
    return None


def _kinds(path: object, declared: str | None) -> set[str]:
    """The kind of the first file of each local entry of a `source.path`, which has not been checked yet."""
    kinds = set()
    for entry in path if isinstance(path, list) else [path]:
        if isinstance(entry, str) and not files.is_remote(entry) and (found := files.find(entry, Path.cwd())):
            kind = found[0].format or "csv"
            kinds.add(declared or (_kind_inside(found[0].path) if kind == "zip" else kind))
    return kinds


def _kind_inside(archive: str) -> str:
    """Judged by the names in it."""
    with contextlib.suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archive) as opened:
        endings = {Path(name).suffix.lower() for name in opened.namelist()}
        if not endings & {".csv", ".tsv", ".xls", ".xlsx"}:
            return "parquet" if ".parquet" in endings else "sas" if endings & {".sas7bdat", ".xpt"} else "csv"
    return "csv"
