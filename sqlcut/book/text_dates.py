"""Dates that are stored as text, and that a comparison would put in the wrong order."""

import datetime
import functools
import re
from collections.abc import Iterator

from sqlcut.db.quoting import literal

_TOKEN = re.compile(
    r"""--[^\n]*|(?:(?i:date|timestamp)\s*)?'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|[<>!]=|<>|==|->>?|::|\S"""
)
_ORDERING = {"<", "<=", ">", ">=", "between"}
_EQUALITY = {"=", "==", "<>", "!=", "in"}
_ENDS = {"and", "or", "not", "when", "then", "else", "is", ",", *_ORDERING, *_EQUALITY}
_NESTING = {"(": 1, "[": 1, "case": 1, ")": -1, "]": -1, "end": -1}
_ISO = re.compile(r"\d{4}-\d\d(-\d\d|$)")
_FORMATS = [
    *(
        order.replace("/", mark)
        for order in ("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y")
        for mark in "/-."
    ),
    *("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b-%Y", "%b-%y", "%b %Y", "%B %Y", "%d%b%Y", "%d-%b-%Y", "%d-%b-%y"),
    *("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%Y%m", "%Y%m%d"),
]
_CLOCK = re.compile(r"[ T:]\d\d?:\d\d.*")


def comparisons(sql: str) -> Iterator[tuple[str, str]]:
    """Each side of a comparison that orders its sides or holds a date, with the other side."""
    tokens = [token for token in _TOKEN.finditer(sql) if not token[0].startswith("--")]
    for at, token in enumerate(tokens):
        operator = token[0].lower()
        if operator not in _ORDERING | _EQUALITY:
            continue
        before = tokens[:at][::-1]
        left = _side(sql, before[1:] if before and before[0][0].lower() == "not" else before, -1)
        right = _side(sql, tokens[at + (2 if operator == "in" else 1) :], 1)
        for operand, other in ((left, right), (right, left)):
            if operand and (operator in _ORDERING or _ISO.match(_text_of(other) or "")):
                yield operand, other


def _side(sql: str, tokens: list[re.Match[str]], direction: int) -> str:
    depth, taken = 0, []
    for token in tokens:
        word = token[0].lower()
        depth += direction * _NESTING.get(word, 0)
        if depth < 0 or (depth == 0 and word in _ENDS):
            break
        taken.append(token)
    return sql[min(token.start() for token in taken) : max(token.end() for token in taken)] if taken else ""


def _text_of(sql: str) -> str | None:
    found = re.fullmatch(r"(?i)(?:date|timestamp)?\s*'([^']*)'(?:::\w+)?", sql)
    return found[1] if found else None


def misorder(operand: str, other: str, values: list[str]) -> str | None:
    """Why comparing text of these values with `other` does not compare dates, if they are dates."""
    text = _text_of(other)
    if text is not None and not re.fullmatch(r"\d{4}", text) and not _formats(_day(text)):
        return None
    dates = [value for value in sorted(values) if _formats(_day(value))]
    wrong = [value for value in dates if not _sorts_with(_day(value), text)]
    if not wrong or 2 * len(dates) <= len(values):
        return None
    if wrong[0].isdigit() and (text is None or text.isdigit()):
        return None  # Bare digits may be codes of any kind, unless they meet a date.
    return (
        f"{operand} is text, such as {literal(wrong[0])}, so it would be compared with {other} letter by letter, "
        f"and not as a date.\nTry: {_mend(operand, wrong, _day(text or ''))}."
    )


def _mend(operand: str, values: list[str], bound: str) -> str:
    fits = [_formats(_day(value)) for value in values]
    fitting = [form for form in fits[0] if all(form in forms for forms in fits)] or fits[0]
    clock = _CLOCK.search(values[0])
    form = fitting[0] + (clock[0][0] + ":".join(["%H", "%M", "%S"][: clock[0][1:].count(":") + 1]) if clock else "")
    mend = f"strptime({operand}, {literal(form)}) in its place"
    if forms := _formats(bound):
        day = datetime.datetime.strptime(bound, fitting[0] if fitting[0] in forms else forms[0]).date()
        mend += f", and date '{day}' on the other side"
    if len(fitting) > 1 and form.startswith("%d"):
        mend += ". Swap %d and %m if the month comes first"
    return mend


def _day(value: str) -> str:
    return _CLOCK.sub("", value).strip()


@functools.lru_cache(maxsize=10_000)
def _formats(day: str) -> list[str]:
    def fits(form: str) -> bool:
        try:
            return 1900 <= datetime.datetime.strptime(day, form).year <= 9999
        except ValueError:
            return False

    marks = re.sub(r"\w", "", day)
    return [form for form in _FORMATS if 5 < len(day) < 20 and re.sub(r"%\w", "", form) == marks and fits(form)]


def _sorts_with(day: str, text: str | None) -> bool:
    """Whether the year comes first, every part has its full width, and `text` is written the same way."""
    shape, other = (re.sub(r"\d", "9", value) for value in (day, text or day))
    is_sortable = re.fullmatch(r"9999([-/.]?)99(\1(99))?", shape) is not None
    return is_sortable and (shape.startswith(other) or other.startswith(shape))
