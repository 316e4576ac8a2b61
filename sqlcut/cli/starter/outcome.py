"""Finding which accounts went bad, and which applicants were never lent to."""

from dataclasses import dataclass, field, replace

import numpy as np

from sqlcut.book.expressions import Expressions
from sqlcut.cli.starter import words
from sqlcut.cli.starter.sample import Column, Sample
from sqlcut.db.sql_text import mentioned
from sqlcut.fits.bins import Floats

_MOST_VALUES = 12
_LEAST_EVIDENCE = 2
_FLAGS = ({"false", "true"}, {"0", "1"}, {"0.0", "1.0"}, {"n", "y"}, {"no", "yes"})


@dataclass(frozen=True)
class Outcome:
    is_bad: Floats
    """For each sampled row: 1, 0, or NaN where it is not known."""
    sql: str | None = None
    job_value: str | None = None
    doubt: str | None = None
    """Why the user must confirm it."""
    column: Column | None = None
    counts: dict[str, int] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    """Other columns that could be the outcome."""
    declined: str | None = None
    """SQL for the applicants who were never lent to."""
    is_declined_in_doubt: bool = False


def find_outcome(sample: Sample, given: str | None) -> Outcome:
    if given:
        sql = Expressions(sample.database, sample.types).resolve(given, "--bad", "flag")
        outcome = Outcome(sample.evaluate(sql), sql, given)
    else:
        outcome = _likeliest(sample)
    declined = _declined(sample, outcome) if outcome.sql else None
    if not declined:
        return outcome
    return replace(outcome, declined=declined, is_bad=np.where(sample.evaluate(declined) == 1, np.nan, outcome.is_bad))


def other_columns(sample: Sample, outcome: Outcome) -> list[Column]:
    is_used = mentioned(outcome.sql, outcome.declined)
    return [column for column in sample.columns if not is_used(column.name)]


def _likeliest(sample: Sample) -> Outcome:
    # Among equals the last wins, as that is where exports put the outcome.
    ranked = sorted(filter(_evidence, reversed(sample.columns)), key=_evidence, reverse=True)
    likely = [column for column in ranked if _evidence(column) >= _LEAST_EVIDENCE]
    for column in likely[:5]:
        counts = sample.counts(column, _MOST_VALUES + 1)
        if len(counts) <= _MOST_VALUES and (bads := _bad_values(column, counts)):
            values, doubt = bads
            sql = column.is_among(values)
            if declined := [value for value in counts if words.meaning(value) == "declined"]:
                sql = f"case when not {column.is_among(declined)} then {sql} end"
            is_itself = values[0] in ("true", "1", "1.0") and set(counts) in _FLAGS and not column.labels[2:]
            is_itself = is_itself and (column.kind == "number" or column.type == "BOOLEAN")
            others = [other for other in likely if other is not column]
            return Outcome(
                sample.evaluate(sql), sql, column.job_value if is_itself else sql, doubt, column, counts, others
            )
    for column in sample.columns:
        is_dated = column.kind == "date" and 0 < len(column.present) < len(column.values) / 2
        if is_dated and column.is_called(words.BAD_FLAG) and not column.is_called(words.EARLIER):
            sql = f"{sample.without_placeholders(column)} is not null"
            return Outcome(sample.evaluate(sql), sql, sql)
    for column in sample.columns:
        if (
            column.kind == "number"
            and column.is_called(words.PROFIT)
            and 0 < np.sum(column.present < 0) < len(column.present)
        ):
            sql = f"{column.sql} < 0"
            return Outcome(sample.evaluate(sql), sql, sql, "no column holds an outcome, so a loss is taken as bad")
    return Outcome(sample.evaluate("null"), others=ranked)


def _evidence(column: Column) -> float:
    """Words such as good and bad among the values count for more than any name."""
    if column.kind == "date" or not 1 <= column.distinct <= (2 if column.kind == "number" else _MOST_VALUES):
        return 0
    meanings = {words.meaning(label) for label in column.labels}
    if "bad" in meanings and len(meanings) > 1:
        by_values = 4 if None not in meanings else 3 if "good" in meanings else 2
    else:
        by_values = 1 if column.distinct == 2 and "declined" not in meanings else 0
    names = {words.BAD_FLAG: 3.5, words.OUTCOME: 2, words.MAYBE_OUTCOME: 1}
    by_name = next((points for pattern, points in names.items() if column.is_called(pattern)), 0)
    is_of_something_else = column.is_called(f"{words.EARLIER}|{words.PROTECTED}")
    return max(by_values + by_name - 3 * is_of_something_else, 0)


def _bad_values(column: Column, counts: dict[str, int]) -> tuple[list[str], str | None] | None:
    """Go by the values' words, then by the column's name, and then take the rarer of two values."""
    meanings = {value: words.meaning(value) for value in counts if words.meaning(value) != "declined"}
    bads = [value for value, meant in meanings.items() if meant == "bad"]
    if 0 < len(bads) < len(meanings):
        unclear = ", ".join(repr(value[:40]) for value, meant in meanings.items() if meant is None)
        return bads, f"this counts {unclear} as good" if unclear else None
    if len(meanings) != 2:
        return None
    says_bad, says_good = column.is_called(words.BAD_FLAG), column.is_called(words.GOOD_FLAG)
    if {value.lower() for value in meanings} in _FLAGS and says_bad != says_good:
        no, yes = sorted(meanings, key=str.lower)
        bad = yes if says_bad != column.is_called(words.NEGATION) else no
        return [bad], "that makes most accounts bad" if 2 * counts[bad] > sum(counts.values()) else None
    return [list(meanings)[-1]], "nothing says which value is the bad one, so this takes the rarer"


def _declined(sample: Sample, outcome: Outcome) -> str | None:
    """A status such as 'declined' whose rows have no outcome, or are all filled in as good."""
    for column in sample.columns:
        labels = column.labels if column.distinct <= _MOST_VALUES else ()
        if values := [label for label in labels if words.meaning(label) == "declined"]:
            is_declined = np.isin(column.values, [labels.index(value) for value in values])
            theirs, others = outcome.is_bad[is_declined], outcome.is_bad[~is_declined]
            expected_bads = len(theirs) * np.mean(others == 1) if len(others) else 0
            if np.isnan(theirs).mean() >= 0.95 or (expected_bads >= 10 and not np.any(theirs == 1)):
                return column.is_among(values)
    return None
