"""Rows as an HTML table. The templates name the columns; this formats and escapes the cells."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from markupsafe import Markup, escape

from sqlcut.db.database import Row
from sqlcut.report import figures, words
from sqlcut.report.figures import ScoreText
from sqlcut.report.tables import segment_label

MOST_ROWS = 200
Column = tuple[str, str, str]
"""A heading, a kind of cell, and the row's field. Kinds that need two fields name both, with a space between.

The kind `money` is a total, and `amount` is for each applicant or loan.
"""

_STYLES = {
    "status": "status",
    "method": "method",
    "span": "span",
    "range": "span",
    "name": "method",
    "sentence": "sentence",
}
_WORDS: dict[str, Callable[..., str]] = {
    "text": figures.text,
    "sentence": figures.text,
    "range": str,
    "name": str,
    "method": lambda name: figures.text(words.method(name)),
    "code": words.code,
    "status": words.code,
    "segment": segment_label,
}
_NUMBERS: dict[str, Callable[..., str]] = {
    "count": figures.fixed,
    "share": figures.share,
    "inferred": figures.share,
    "rate": lambda value: figures.share(value, 2),
    "chance": figures.chance,
    "tenths": lambda value: figures.fixed(value, 1),
    "factor": lambda value: figures.fixed(value, 2),
    "index": lambda value: figures.fixed(value, 3),
    "p_value": lambda value: "<0.001" if value is not None and value < 0.001 else figures.fixed(value, 3),
}
_SCORES: dict[str, Callable[..., str]] = {
    "span": ScoreText.span,
    # Beside a profit, a NULL cut-off is reject-all; with no profit either, there is no cut-off.
    "cutoff": lambda score, cutoff, profit: (
        score.rule(None) if cutoff is None and profit is not None else score.short(cutoff)
    ),
}


def listing(
    scores: Mapping[str, ScoreText], name: str, rows: Sequence[Row], columns: Sequence[Column], money_digits: int
) -> Markup:
    """`name` is the published table that holds these rows. A column with nothing to show is left out."""
    shown = rows[:MOST_ROWS]
    heads, body = [], list[list[str]]()
    for heading, kind, fields in columns:
        cells = _cells(scores, shown, kind, fields.split(), money_digits)
        if all(cell in ("", figures.MISSING) for cell in cells):
            continue
        style = _STYLES.get(kind, "words" if kind in _WORDS else "number")
        heads.append(f'<th scope="col" class="{style}">{escape(heading)}</th>')
        body.append([f'<td class="{style}">{escape(cell)}</td>' for cell in cells])
    lines = "".join(
        f"<tr{' class=chosen' if row.get('is_marked') else ''}>{''.join(cells)}</tr>"
        for row, *cells in zip(shown, *body, strict=True)
    )
    html = f'<table data-table="{name}"><thead><tr>{"".join(heads)}</tr></thead><tbody>{lines}</tbody></table>'
    note = f'<p class="note">The first {MOST_ROWS} of {len(rows):,} rows. The table <code>{name}</code> has all.</p>'
    return Markup(f'<div class="scroll">{html}</div>{note if len(rows) > MOST_ROWS else ""}')


def _cells(
    scores: Mapping[str, ScoreText], rows: Sequence[Row], kind: str, fields: list[str], money_digits: int
) -> list[str]:
    values: list[list[Any]] = [[row.get(field) for field in fields] for row in rows]
    if kind in ("money", "amount"):
        digits = money_digits if kind == "money" else figures.unit_digits(value for (value,) in values)
        return [figures.fixed(value, digits) for (value,) in values]
    if kind == "policy":
        return [scores[row["score"]].policy(row["policy"], scores[row["score"]].shown(row)) for row in rows]
    if kind in _SCORES:
        return [_SCORES[kind](scores[row["score"]], *cell) for row, cell in zip(rows, values, strict=True)]
    write = (_WORDS | _NUMBERS)[kind]
    return [write(*cell) for cell in values]
