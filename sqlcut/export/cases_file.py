"""The file of cases: where it may go, and how an engine's loader wants its values."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import duckdb

from sqlcut.analyst.deciding import Decider
from sqlcut.analyst.destination import refuse_target
from sqlcut.db.database import Database, Row, connect
from sqlcut.db.drafts import draft_folder
from sqlcut.db.quoting import literal
from sqlcut.db.sql_text import first_line, is_text
from sqlcut.errors import InputError, SqlcutError
from sqlcut.export.cases import made_up
from sqlcut.export.dialects import Dialect
from sqlcut.export.ruling import deep_recursion
from sqlcut.job.schema import Engine
from sqlcut.job.source import Source
from sqlcut.outputs.publishing import flush

_FIRST, _LAST = ("case_id", "case_note"), ("expected_decision", "expected_reason")
_TEST = "expected_is_test"
_SPELLINGS = {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}
_SQLITE_SPELLINGS = {"inf": "9e999", "-inf": "-9e999", "true": "1", "false": "0"}


def write_cases(
    target: str, decider: Decider, columns: Mapping[str, str], dialect: Dialect, overwrite: bool
) -> tuple[int, list[str]]:
    """Write the file whole or not at all. Returns the number of cases, and warnings."""
    path = _checked(target, decider, columns, overwrite)
    try:
        with draft_folder(path.parent) as work, connect(threads=1) as connection, deep_recursion():
            if any("TIME ZONE" in kind for kind in columns.values()):
                connection.execute(f"set TimeZone = {literal(decider.run.manifest['time_zone'])}")
            rows = made_up(Database(connection), decider, columns, work, has_nan=dialect.nan != "absent")
            spellings = _SQLITE_SPELLINGS if dialect.name == "sqlite" else _SPELLINGS
            plain = [name for name, kind in columns.items() if not is_text(kind)]
            with (work / "cases.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, [*_FIRST, *columns, *[_TEST] * bool(decider.chosen.rule.test), *_LAST])
                writer.writeheader()
                writer.writerows(row | {name: spellings.get(row[name], row[name]) for name in plain} for row in rows)
            flush(work / "cases.csv")
            (work / "cases.csv").replace(path)
    except duckdb.BinderException as error:
        raise InputError(
            f"--cases: the run did not record every column of this rule ({first_line(error)}). Run the job again."
        ) from None
    except OSError as error:
        raise SqlcutError(f"Cannot write {target}: {error.strerror or error}. Nothing was written.") from None
    return len(rows), _warnings(target, rows, columns)


def _checked(target: str, decider: Decider, columns: Mapping[str, str], overwrite: bool) -> Path:
    path = Path(target).absolute()
    if not target.lower().endswith(".csv"):
        raise InputError(f"--cases {target}: the name must end in .csv.")
    try:
        refuse_target(target, decider.run, Source(), Engine(), overwrite=True)
    except InputError as fault:
        raise InputError(str(fault).replace("--to", "--cases", 1)) from None
    if path.exists() and not overwrite and not _is_cases(path):
        raise InputError(
            f"--cases {target} exists, and is not a file of cases. Choose another name, or add --overwrite."
        )
    if taken := [name for name in columns if name.lower() in (*_FIRST, _TEST, *_LAST)]:
        raise InputError(f'--cases adds a column "{taken[0]}", and the rule reads one. Rename it in source.query.')
    if not columns:
        raise InputError("--cases: the rule reads no column, so there is nothing to make up.")
    return path


def _is_cases(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            header = file.readline(1 << 20).rstrip()
    except OSError:
        return False
    return header.startswith(",".join(_FIRST).encode()) and header.endswith(",".join(_LAST).encode())


def _warnings(target: str, rows: list[Row], columns: Mapping[str, str]) -> list[str]:
    warnings = []
    if not any(row["expected_decision"] == "accept" for row in rows):
        warnings.append(f"No case in {target} is accepted, so it cannot show that an engine accepts anyone.")
    labels = [row[name] for name in (*(n for n, kind in columns.items() if is_text(kind)), _LAST[1]) for row in rows]
    if any(re.match(r"\s*[-=+@]", text or "") for text in (*columns, *labels)):
        warnings.append(f"{target} holds text that a spreadsheet would run as a formula. Load it into the engine only.")
    return warnings
