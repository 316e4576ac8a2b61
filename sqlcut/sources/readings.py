"""Deciding how to read a column of text, from the kinds of cell that it holds.

sql/macros/sources/cells/kind.sql gives each cell a kind, such as `number:comma:€` or `date:day_first:`. Its parts are
`family:form:detail`.
"""

import dataclasses
import json
import re
from collections.abc import Sequence

from sqlcut.job.source import Source
from sqlcut.sources.faults import shown

_POINT_FORMS = {"point", "thousands_commas"}
_COMMA_FORMS = {"comma", "thousands_points"}
_WHOLE_FORMS = {"whole", "padded", "spaced", "thousands_commas", "thousands_points"}
_DATE_NAME = r"(?i)date|month|period|vintage|issued|opened|booked|originat|_(d|dt|at|on)$"
MISSING_EVEN_AS_TEXT = {"na", "n/a", "#n/a", "<na>", "null", "\\n", ".", "nan"}


@dataclasses.dataclass(frozen=True)
class Seen:
    """The cells of one kind in one column, with the first of them."""

    kind: str
    count: int
    value: str
    place: str

    @property
    def family(self) -> str:
        return self.kind.partition(":")[0]

    @property
    def form(self) -> str:
        return self.kind.split(":")[1]

    @property
    def detail(self) -> str:
        return self.kind.split(":")[2]


@dataclasses.dataclass(frozen=True)
class Reading:
    type: str = "varchar"
    missing: Sequence[str] = ()
    """Words that are read as NULL."""
    nulls: Sequence[str] = ()
    """Those that the job adds."""
    codes: Sequence[str] = ()
    """Words that are kept among the values, so that the column ends as text."""
    decimal: str = "."
    is_percent: bool = False
    is_day_first: bool = True
    notes: Sequence[str] = ()

    @property
    def null_numbers(self) -> list[float]:
        """The `nulls` that are also matched by value, since -999 is often written -999.0. A code such as 00 is not."""
        if self.type not in ("bigint", "double") or self.is_percent:
            return []
        number = rf"-?(0|[1-9]\d*)({re.escape(self.decimal)}\d+)?"
        return [float(word.replace(",", ".")) for word in self.nulls if re.fullmatch(number, word, re.ASCII)]


class UnreadableError(Exception):
    """A column cannot be read without guessing or losing a value."""


def decide(name: str, seen: Sequence[Seen], source: Source, may_group_by_points: bool) -> Reading:
    declared = source.type_of(name)
    values = [cells for cells in seen if cells.family != "missing"]
    words = [cells for cells in seen if cells.family == "missing" and cells.form == "word"]
    family = declared or _family(values)
    if family == "text":
        return Reading() if declared else _text(name, values, words)
    if strays := [cells for cells in values if cells.family != family]:
        count = sum(cells.count for cells in strays)
        raise _fault(
            name,
            strays[0],
            f"is not a {family}{f' ({count:,} such cells)' if count > 1 else ''}. Correct it; "
            + ("list it in the score's special_codes, if it is one; " if family == "number" else "")
            + f'set source.null_values = {{ "{name}" = [{json.dumps(strays[0].value[:40], ensure_ascii=False)}] }} '
            f"if it means missing; or set {_types_key(name, 'text')}.",
        )
    if family == "number":
        reading = _number(name, values, source, may_group_by_points)
    elif family == "date":
        reading = _date(name, values, source)
    else:
        is_spelled_so = all(cells.form in ("true", "false") for cells in values)
        reading = Reading(
            "boolean", notes=[] if is_spelled_so else [f'"{name}": yes and no are read as true and false.']
        )
    return _with_missing(name, reading, words)


def _family(values: Sequence[Seen]) -> str:
    """A column is of numbers or dates when most of it is, so that a slip in one cell does not make it text."""
    if not values:
        return "number"
    if all(cells.family == "boolean" for cells in values):
        forms = {cells.form for cells in values}
        return "text" if ("t" in forms) != ("f" in forms) else "boolean"  # F alone may be a grade or a sex.
    for family in ("number", "date"):
        if 2 * sum(cells.count for cells in values if cells.family == family) > sum(cells.count for cells in values):
            return family
    return "text"


def _text(name: str, values: Sequence[Seen], words: Sequence[Seen]) -> Reading:
    words = [cells for cells in words if cells.value.lower() in MISSING_EVEN_AS_TEXT]
    codes = sum(cells.count for cells in values if cells.kind == "text:code:")
    notes = []
    if 2 * codes > sum(cells.count for cells in values) and any(cells.value == "NA" for cells in words):
        words = [cells for cells in words if cells.value != "NA"]
        notes = [
            f"\"{name}\": 'NA' is kept as a code like the others. If it means missing, list it in source.null_values."
        ]
    return _with_missing(name, Reading(notes=notes), words)


def _with_missing(name: str, reading: Reading, words: Sequence[Seen]) -> Reading:
    if not words:
        return reading
    spellings = [cells.value for cells in words]
    note = f'"{name}": {", ".join(map(shown, spellings))} is read as missing.'
    if reading.type == "varchar":
        note += f" To keep it, set {_types_key(name, 'text')}."
    return dataclasses.replace(reading, missing=spellings, notes=[*reading.notes, note])


def _number(name: str, values: Sequence[Seen], source: Source, may_group_by_points: bool) -> Reading:
    forms = {cells.form for cells in values}
    units = {cells.detail: cells for cells in reversed(values) if cells.form != "infinite"}
    is_bare = set(units) == {""} and forms <= {"whole", "padded", "long"}
    if is_bare and not source.type_of(name) and (ids := [cells for cells in values if cells.form != "whole"]):
        note = f'"{name}" is kept as text, since {shown(ids[0].value)} looks like a code.'
        return Reading(notes=[f"{note} If it is a number, set {_types_key(name, 'number')}."])
    if len(set(units) - {""}) > 1 or ("%" in units and "" in units):
        one, other = [cells for unit, cells in units.items() if unit or "%" in units][:2]
        raise _fault(name, one, f"is not in the same unit as {shown(other.value)} ({other.place}). Use one unit.")

    decimal, notes = _decimal_mark(name, values, source, may_group_by_points)
    if "%" in units:
        notes.append(f'"{name}": percentages such as {shown(units["%"].value)} are read as fractions, so 5% is 0.05.')
    if is_bare and re.search(_DATE_NAME, name) and re.fullmatch(r"[1-4]\d{4}|(19|20)\d{4}(\d\d)?", values[0].value):
        notes.append(f'"{name}" is read as a number. If {values[0].value} is a date, set {_types_key(name, "date")}.')
    whole_forms = _WHOLE_FORMS | {"comma_or_thousands" if decimal == "." else "point_or_thousands"}
    is_whole = forms <= whole_forms and "%" not in units
    return Reading("bigint" if is_whole else "double", decimal=decimal, is_percent="%" in units, notes=notes)


def _decimal_mark(
    name: str, values: Sequence[Seen], source: Source, may_group_by_points: bool
) -> tuple[str, list[str]]:
    points = [cells for cells in values if cells.form in _POINT_FORMS]
    commas = [cells for cells in values if cells.form in _COMMA_FORMS]
    if source.decimal:
        if against := commas if source.decimal == "." else points:
            raise _fault(name, against[0], f'does not fit source.decimal = "{source.decimal}".')
        return source.decimal, []
    if points and commas:
        fewer, more = sorted((points, commas), key=lambda side: sum(cells.count for cells in side))
        cause = f"has another decimal mark than {shown(more[0].value)} ({more[0].place}). Write them alike."
        raise _fault(name, fewer[0], cause)
    if commas:
        return ",", [f'"{name}" is read with a decimal comma, as {shown(commas[0].value)} shows.']
    doubtful = {"comma_or_thousands", "point_or_thousands"} if may_group_by_points else {"comma_or_thousands"}
    if not points and (unsettled := [cells for cells in values if cells.form in doubtful]):
        raise _fault(
            name,
            unsettled[0],
            "could have a decimal mark or a thousands separator, and no other value in the column tells which. "
            'Set source.decimal = "." or ",".',
        )
    return ".", []


def _date(name: str, values: Sequence[Seen], source: Source) -> Reading:
    forms = {cells.form: cells for cells in reversed(values)}
    orders = [forms[form] for form in ("formatted", "day_first", "month_first") if form in forms]
    if len(orders) > 1:
        fewer, more = sorted(orders[:2], key=lambda cells: cells.count)
        raise _fault(name, fewer, f"is not written in the same order as {shown(more.value)} ({more.place}).")
    notes = []
    if "either" in forms:
        if not orders or orders[0].form == "formatted":
            cause = 'could be day first or month first. Set source.date_format, as in "%d/%m/%Y" or "%m/%d/%Y".'
            raise _fault(name, forms["either"], cause)
        notes.append(f'"{name}" is read {orders[0].form.replace("_", " ")}, as {shown(orders[0].value)} shows.')
    first_year = source.two_digit_years_from or 1969
    if not source.two_digit_years_from and (far := [cells for cells in values if "far" in cells.detail]):
        raise _fault(
            name,
            far[0],
            "has a year of two digits, which is either in the last century or far in the future. Give the first of "
            "the hundred years meant: source.two_digit_years_from = 1930 for the past, or 1969 for the future.",
        )
    if short := [cells for cells in values if "short" in cells.detail]:
        notes.append(
            f'"{name}": the year of {shown(short[0].value)} is read as one from {first_year} to {first_year + 99}. '
            "source.two_digit_years_from names another span."
        )
    has_time = any("time" in cells.detail or (source.time_zone and "utc" in cells.detail) for cells in values)
    return Reading("timestamp" if has_time else "date", is_day_first="month_first" not in forms, notes=notes)


def _types_key(name: str, kind: str) -> str:
    return f'source.types = {{ "{name}" = "{kind}" }}'


def _fault(name: str, cells: Seen, cause: str) -> UnreadableError:
    return UnreadableError(f'{cells.place}, column "{name}": {shown(cells.value)} {cause}')
