"""Columns of a typed source that hold something other than their type says: text as bytes, dates as numbers."""

from sqlcut.db.quoting import identifier
from sqlcut.db.sql_text import is_number
from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.sources.clock import check_counted_dates
from sqlcut.sources.opened import Request

_SAMPLE_ROWS = 2000


def recast(request: Request, relation: str, types: dict[str, str]) -> str:
    """`relation`, whose rows are in the view `source`, with such columns as what they hold."""
    texts = [name for name, kind in types.items() if kind == "BLOB" and request.uses(name) and _is_text(request, name)]
    dates = [
        name
        for name, kind in types.items()
        if is_number(kind) and request.uses(name) and request.source.type_of(name) == "date"
    ]
    if not request.source.date_system:
        request.notes.extend(
            f'"{name}" is left as a number. To read it as dates, set source.date_system = "sas" or "excel".'
            for name in dates
        )
        dates = []
    if not texts and not dates:
        return relation
    context = {"relation": relation, "source": request.source}
    for name in dates:
        if stray := request.database.rows(render("macros/sources/recast", **context, stray_of=name)):
            raise InputError(
                f'"{name}" holds {stray[0]["value"]}, which is not a date. Correct it, or cast it in source.query.'
            )
    relation = render("macros/sources/recast", **context, stray_of=None, texts=texts, dates=dates)
    for name in dates:
        if request.database.rows(render("macros/sources/recast", **context, count_in=name)):
            check_counted_dates(request, name, f"(\n{relation}\n)")
    return relation


def _is_text(request: Request, name: str) -> bool:
    column = identifier(name)
    select = f"select distinct * from (select {column} from source where {column} is not null limit {_SAMPLE_ROWS})"
    try:
        return all(
            "".join(value.decode().split()).isprintable() for (value,) in request.database.execute(select).fetchall()
        )
    except UnicodeDecodeError:
        return False
