"""Telling a total that has no label: a last row that holds the sums of the rows above it."""

import dataclasses
from typing import Any

from sqlcut.db.templates import render
from sqlcut.errors import InputError
from sqlcut.sources.opened import Request

_NEAR_ROWS = 2000
_SURE_TERMS = 10


@dataclasses.dataclass(frozen=True)
class Stretch:
    """Where the accounts of one file are, once parsed."""

    pattern: str
    start: int
    rows: int
    last_lacks_label: bool = False


def ends_in_total(request: Request, stretch: Stretch, types: dict[str, str], place: str) -> str | None:
    """The note, if the last row is a total. One that is filled in like an account is refused, since it may be one."""
    numbers = [name for name, kind in types.items() if kind in ("bigint", "double")]
    if stretch.rows < 3 or not numbers:
        return None

    def sums(rows: int) -> list[dict[str, Any]]:
        last = stretch.start + stretch.rows - 1
        select = render("macros/sources/sums", pattern=stretch.pattern, first=last - rows + 1, last=last, types=types)
        return request.database.rows(select)

    # A sum outweighs its last terms, unless their signs differ. That spares a clean file a scan.
    columns = sums(min(stretch.rows, _NEAR_ROWS))
    if stretch.rows > _NEAR_ROWS:
        is_marked = stretch.last_lacks_label or any(column["is_gap"] for column in columns)
        if not is_marked and not any(column["is_largest"] and column["outweighs"] for column in columns):
            return None
        columns = sums(stretch.rows)
    # In a sparse column of counts, or among a few round payoffs, a sum comes about by chance too often.
    summed = [
        column
        for column in columns
        if column["is_sum"] and column["terms"] >= min(_SURE_TERMS, max(2, stretch.rows / 2))
    ]
    likely = [column for column in summed if column["is_telling"] and column["terms"] > 2]
    if (summed and stretch.last_lacks_label) or (likely and any(column["is_gap"] for column in columns)):
        return (
            f'{place} is skipped as a total: it has gaps, and holds the sum of "{summed[0]["name"]}". '
            "If it is an account, set source.footer_rows = 0."
        )
    if len(likely) > 1 or any(column["terms"] >= _SURE_TERMS for column in likely):
        raise InputError(
            f'{place} holds the sum of "{likely[0]["name"]}" over the rows above it. '
            "Set source.footer_rows = 1 if it is a total, or 0 if it is an account."
        )
    return None
