"""CSV that is safe to open in a spreadsheet. The export, `query` and `apply` all write through here."""

import re
from pathlib import Path

from sqlcut.db.database import Database
from sqlcut.db.quoting import literal
from sqlcut.db.templates import render

# A spreadsheet skips leading blanks, and some take the full-width signs too. Python, DuckDB and Spark read these alike.
_FORMULA = "^(?:[\t\r]|[\x01-\x20\u00a0\ufeff]*[-=+@\uff1d\uff0b\uff0d\uff20])"
_NUMBER = r" *[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)? *"
_NEVER_TEXT = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL\(.*\)|BOOLEAN|DATE|TIME[\w ]*")


def copy_to_csv(database: Database, relation: str, path: Path) -> None:
    """Stream a table or view to a UTF-8 file with a header."""
    columns = database.execute(f"select * from {relation} limit 0").description
    select = spreadsheet_select(relation, {column[0]: str(column[1]) for column in columns})
    database.execute(f"copy (\n{select}\n) to {literal(str(path))} (format csv, header)")


def spreadsheet_select(relation: str, columns: dict[str, str]) -> str:
    """A select of these columns, given with their types, in which no heading or cell starts a formula."""
    fields = [
        {"name": name, "heading": _neutral(name), "is_text": not _NEVER_TEXT.fullmatch(sql_type)}
        for name, sql_type in columns.items()
    ]
    return render("analyst/spreadsheet", relation=relation, fields=fields, formula=_FORMULA, number=_NUMBER)


def _neutral(text: str) -> str:
    return f"'{text}" if re.match(_FORMULA, text) and not re.fullmatch(_NUMBER, text) else text
