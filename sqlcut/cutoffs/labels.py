"""The texts that a job looks for in its data. One that is misspelt, here or there, changes the answer in silence."""

import difflib
import re
from dataclasses import dataclass

from sqlcut.db.database import Row
from sqlcut.db.quoting import identifier, text
from sqlcut.plan.context import Run
from sqlcut.plan.plan import Plan

_KEYS = ("columns.bad", "source.where", "columns.holdout", "rejects.when", "maturity.went_bad")
_TEXT = r"'(?:[^']|'')*'"
_TEST = re.compile(
    rf"""(?<![\w."'])(?P<calls>(?:(?:lower|upper|trim)\s*\(\s*)*)(?P<column>"(?:[^"]|"")+"|[^\W\d]\w*)(?P<ends>[\s)]*?)"""
    rf"""\s*(?:(?:==?|<>|!=|is\s+(?:not\s+)?distinct\s+from|(?:\bnot\s+)?\b(?P<like>i?like))\s*(?P<one>{_TEXT})(?!\s*(?:\|\||::|escape))"""
    rf"""|(?:\bnot\s+)?\bin\s*[(\[](?P<many>\s*{_TEXT}(?:\s*,\s*{_TEXT})*)\s*[)\]])|{_TEXT}""",
    re.IGNORECASE,
)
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
        return self.key == "source.where"

    @property
    def matches(self) -> str:
        return f"{self.subject} {self.operator} {text(self.value)}"

    @property
    def nearly_matches(self) -> str:
        """Holds where only letter case or blanks stand in the way, and no other text of the job takes the row."""
        folded = f"lower(trim({self.subject})) {self.operator} {text(self.value.strip().lower())}"
        return (
            f"{folded} and not ({' or '.join(f'{self.subject} {self.operator} {text(peer)}' for peer in self.peers)})"
        )


def labels_of(plan: Plan) -> list[Label]:
    """Each text that a key tests a text column for: by =, <>, in or like, within any of lower, upper and trim."""
    texts = {name.lower(): name for name, kind in plan.source_columns.items() if kind.startswith(("VARCHAR", "ENUM"))}
    found: dict[tuple[str, str, str, str], list[str]] = {}
    for key in (*_KEYS, *(f"knockouts.{knockout.name}" for knockout in plan.knockouts)):
        for test in _TEST.finditer(plan.resolved.get(key, "")):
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
                f"Compare lower(trim({label.column})) with lower-case text.",
            )
        elif not counts[f"matches_{i}"]:
            values = common_values(run, label.subject)
            near = difflib.get_close_matches(label.value, [value for value in values if value not in label.peers], 1)
            mend = (
                f"Did you mean {near[0]!r}?"
                if near
                else f"Correct it, or drop it. The first rows hold {', '.join(map(repr, values))}."
            )
            run.warn("absent_label", f"{subject}, and no row holds it. {mend}")
