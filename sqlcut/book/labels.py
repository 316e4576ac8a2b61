"""The texts that a job looks for in its data. One that is misspelt, here or there, changes the answer in silence."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass

from sqlcut.book.context import Run
from sqlcut.book.plan import Plan
from sqlcut.db.database import Row
from sqlcut.db.quoting import identifier, text
from sqlcut.db.sql_text import is_text

_KEYS = ("columns.bad", "source.where", "source.scope", "columns.holdout", "rejects.when", "maturity.went_bad")
_TEXT = r"'(?:[^']|'')*'"
_TEST = re.compile(
    rf"""(?<![\w."'])(?P<calls>(?:(?:lower|upper|trim)\s*\(\s*)*)(?P<column>"(?:[^"]|"")+"|[^\W\d]\w*)(?P<ends>[\s)]*?)"""
    rf"""\s*(?:(?:==?|<>|!=|is\s+(?:not\s+)?distinct\s+from|(?:\bnot\s+)?\b(?P<like>i?like))\s*(?P<one>{_TEXT})(?!\s*(?:\|\||::|escape))"""
    rf"""|(?:\bnot\s+)?\bin\s*[(\[](?P<many>\s*{_TEXT}(?:\s*,\s*{_TEXT})*)\s*[)\]])|{_TEXT}""",
    re.IGNORECASE,
)
_BLANK_AS_NULL = re.compile(r"""nullif\(("(?:[^"]|"")+"|\w+), ''\)""")
_MOST = 40
"""Each text costs time on every row. A longer list is a look-up, in which absent values are to be expected."""


@dataclass(frozen=True)
class Label:
    key: str
    column: str
    subject: str
    """The SQL that is compared with the text."""
    value: str
    operator: str
    peers: tuple[str, ...]
    """All the texts that this key compares the subject with."""

    @property
    def is_in_filter(self) -> bool:
        return self.key.startswith("source.")

    @property
    def matches(self) -> str:
        return f"{self.subject} {self.operator} {text(self.value)}"

    @property
    def nearly_matches(self) -> str:
        """Holds where only letter case or what parts the words stands in the way, and no other text takes the row."""
        subject, value = f"lower(trim({self.subject}))", self.value.strip().lower()
        if self.operator == "=" and re.search(r"[a-z]{2}[ _-]+[a-z]{2}", value):
            for mark in " _-":
                subject, value = f"replace({subject}, {text(mark)}, '')", value.replace(mark, "")
        folded = f"{subject} {self.operator} {text(value)}"
        return (
            f"{folded} and not ({' or '.join(f'{self.subject} {self.operator} {text(peer)}' for peer in self.peers)})"
        )


def labels_of(plan: Plan) -> list[Label]:
    keys = (*_KEYS, *(f"knockouts.{knockout.name}" for knockout in plan.knockouts))
    return labels_in({key: plan.resolved.get(key, "") for key in keys}, plan.source_columns)


def labels_in(expressions: Mapping[str, str], columns: Mapping[str, str]) -> list[Label]:
    """Each text that a key tests a text column for: by =, <>, in or like, within any of lower, upper and trim."""
    texts = {name.lower(): name for name, kind in columns.items() if is_text(kind)}
    found: dict[tuple[str, str, str, str], list[str]] = {}
    for key, sql in expressions.items():
        for test in _TEST.finditer(_BLANK_AS_NULL.sub(r"\1", sql)):
            name = texts.get((test["column"] or "").strip('"').replace('""', '"').lower())
            if name and test["calls"].count("(") == test["ends"].count(")"):
                subject = f"{test['calls']}cast({identifier(name)} as varchar){test['ends'].strip()}"
                values = [value[1:-1].replace("''", "'") for value in re.findall(_TEXT, test["one"] or test["many"])]
                found.setdefault((key, name, subject, (test["like"] or "=").lower()), []).extend(values)
    return [
        Label(key, name, subject, value, operator, tuple(values))
        for (key, name, subject, operator), values in found.items()
        for value in dict.fromkeys(values)
        if len(values) <= _MOST and value.strip()
    ]


def common_values(run: Run, sql: str) -> list[str]:
    """Among the first rows."""
    return [str(row["value"])[:60] for row in run.fetch("common_values", expression=sql)]


def _is_slip(typed: str, held: str) -> bool:
    """Whether one letter of a word was dropped, added, changed or swapped. Grade F is no slip for Grade G."""
    if re.sub(r"[ _-](?=[a-z]{2})", "", typed.lower()) == re.sub(r"[ _-](?=[a-z]{2})", "", held.lower()):
        return True
    words = [set(re.findall(r"\w+", each.lower())) for each in (typed, held)]
    if len(words[0] - words[1]) > 1 or len(words[1] - words[0]) > 1:
        return False
    one, other = (min(own - rest, default="") for own, rest in (words, words[::-1]))
    if not (one.isalpha() and other.isalpha() and min(len(one), len(other)) >= 4 and one[0] == other[0]):
        return False
    shortened = [{word, *(word[:i] + word[i + 1 :] for i in range(len(word)))} for word in (one, other)]
    return bool(shortened[0] & shortened[1])


def warn_of_labels(run: Run, labels: list[Label], counts: Row) -> None:
    """`counts` is the row of `source_counts`."""
    for i, label in enumerate(labels):
        subject = f"{label.key} looks for {label.value[:60]!r} in {label.column}"
        if counts[f"near_{i}"]:
            run.warn(
                "unmatched_label",
                f"{subject}, which {counts[f'matches_{i}']:,} rows hold, "
                f"but misses {counts[f'near_{i}']:,} that spell it "
                f"otherwise, such as {counts[f'spelling_{i}'][:60]!r}. "
                f"List both, or compare lower(trim({label.column})) with lower-case text.",
            )
        elif not counts[f"matches_{i}"]:
            values = common_values(run, label.subject)
            near = difflib.get_close_matches(label.value, [value for value in values if value not in label.peers], 1)
            mend = (
                f"Did you mean {near[0]!r}?"
                if near
                else f"Correct it, or drop it. The first rows hold {', '.join(map(repr, values))}."
            )
            code = "unmatched_label" if near and _is_slip(label.value, near[0]) else "absent_label"
            run.warn(code, f"{subject}, and no row holds it. {mend}")
