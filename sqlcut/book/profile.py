"""What can be said of the rows before any score ranks them: how many, in which segments, and whether they will do."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlcut.book.cash_terms import refuse_odd_terms, refuse_open_loans
from sqlcut.book.context import Run
from sqlcut.book.expressions import flag_error
from sqlcut.book.labels import labels_of, warn_of_labels
from sqlcut.book.plan import Plan
from sqlcut.book.plausibility import check_ids, warn_of_book
from sqlcut.book.rows import usable_rows
from sqlcut.db.database import Row
from sqlcut.errors import InputError, suggest
from sqlcut.job import limits
from sqlcut.job.outcomes import RUN_OFF
from sqlcut.job.schema import TERM_RANGES
from sqlcut.rule.parts import Score

BY_DESIGN = ("after_as_of", "young")
"""The reasons for leaving rows out that the job itself asks for."""
MOST_SINGLE_PROFITS = 50_000
"""Rows, once for each segment column. Beyond it, a rescan for the medians costs less than a run for each profit."""
MOST_SINGLE_POINTS = 500_000
"""Rows x scores x (1 + segment columns) x scenarios. Beyond it, buckets take less time and memory."""
SMALL_ROWS = 1_000_000
"""Up to it a rescan is cheap, so buckets are also refined for `stress` and `allocation`."""
_HEAD_ROWS = 100_000
_CONTRADICTIONS = {
    "fractional_count": (
        'columns.weights_are is "counts", but columns.weight is not a whole number on {accounts:,} rows, such as '
        '{lowest_value}. If they are sampling weights, set weights_are = "relative".'
    ),
    "bad_before_opening": (
        "maturity.went_bad is before maturity.opened on {accounts:,} rows, such as {lowest_value}. Correct the dates, "
        "make a wrong one NULL with nullif, or drop the rows with source.where."
    ),
    "undated_bad": (
        "maturity.went_bad is missing on {accounts:,} rows that columns.bad calls bad, such as one opened on "
        "{lowest_value}. A placeholder such as 9999-12-31 counts as missing. Give each a date, or drop went_bad and "
        'set young = "exclude".'
    ),
    "dated_good": (
        "maturity.went_bad has a date, such as {lowest_value}, on {accounts:,} rows that columns.bad calls good. Make "
        "it NULL on those, with case when, or drop columns.bad so that the date alone decides."
    ),
    "invalid_term": (
        "maturity.term must be a whole number of months from 1 to 600, but is {lowest_value} or the like on "
        "{accounts:,} rows. Convert it to months, or drop the rows with source.where."
    ),
    "closed_before_opening": (
        "maturity.closed is before maturity.opened on {accounts:,} rows, such as {lowest_value}. Correct the dates, "
        "or drop the rows with source.where."
    ),
    "repaid_and_bad": (
        "maturity.closed and maturity.went_bad both have a date on {accounts:,} rows, such as one closed on "
        "{lowest_value}. A loan is either repaid or bad. Make closed NULL on the bads, with case when."
    ),
    "declined_and_closed": (
        "maturity.closed has a date, such as {lowest_value}, on {accounts:,} rows that rejects.when calls declined. "
        "Only a loan that was made can be repaid. Make closed NULL on those, with case when, or narrow rejects.when."
    ),
    "declined_with_outcome": (
        "rejects.when is true on {accounts:,} rows that went bad, but a declined applicant has no outcome. If those "
        "were lent to after all, narrow rejects.when. If declines are coded as bad, narrow columns.bad."
    ),
}


@dataclass(frozen=True)
class Profile:
    rows: int
    """Rows of the source that pass `source.where`; where weights are counts, the accounts that they stand for."""
    is_exact: bool
    """Whether the book is within `engine.exact_rows`, so that a figure may cost memory for each row."""
    is_clean: bool
    """Whether every row is usable and complete, so that later scans need not check each one."""
    segment_ids: list[tuple[int, int]]
    """The first id and the number of values of each segment column."""
    faults: list[Row] | None
    """The rows that each given score leaves out, if the profile had cause to count them."""
    usable: int = 0
    unknown: int = 0
    """Usable rows whose outcome is to be inferred."""
    is_independent: bool = True
    """False when many rows repeat an id."""
    has_single_scores: bool = True
    """Whether each distinct score gets a bin of its own. Otherwise the scores go in buckets."""
    is_small: bool = True
    """Whether the source has at most `SMALL_ROWS`."""

    def scans(self, scores: int) -> list[tuple[int, int]]:
        """Each score with each segment column, or with -1 when there is none."""
        return [(j, k) for j in range(scores) for k in range(len(self.segment_ids)) or [-1]]


def check_first_rows(run: Run) -> None:
    """Refuse a segment or period with too many values, judging by the first rows."""
    plan = run.plan
    names = {f"segment_{k}": (f"columns.segments: {s.name}", limits.SEGMENTS) for k, s in enumerate(plan.segmentations)}
    if plan.columns["period"]:
        names["period"] = ("columns.period", limits.PERIODS)
    if names:
        for name, count in run.fetch("segment_values", names=list(names), rows=_HEAD_ROWS)[0].items():
            refuse_too_many(*names[name], count)


def refuse_too_many(key: str, limit: int, count: int) -> None:
    if count > limit:
        raise InputError(
            f"{key} has at least {count:,} different values, and the limit is {limit:,}. "
            "Group them with an expression, such as date_trunc('month', day) or amount // 5000."
        )


def profile_book(run: Run) -> Profile:
    """Count the rows and find the segments."""
    plan, job = run.plan, run.plan.job
    run.progress("Counting rows")
    labels = labels_of(plan)
    [counts] = run.fetch("source_counts", labels=labels)
    warn_of_labels(run, labels, counts)
    if not counts["source_rows"]:
        kept = f' that pass source.where = "{job.source.where}". Loosen it' if plan.where else ". Check the export"
        raise InputError(
            f"source has no rows{kept}.",
            *(warning.message for warning in run.warnings if warning.code == "unmatched_label"),
        )
    rows = int(counts["accounts" if "accounts" in counts else "source_rows"])
    is_exact = job.engine.exact or counts["source_rows"] <= job.engine.exact_rows
    by_value = is_exact and counts["source_rows"] * max(1, len(plan.segmentations)) <= MOST_SINGLE_PROFITS
    with run.counting_into_arrays(is_exact):
        run.build("profile_cells", by_value=by_value)
    run.build("profile")
    run.build("segments")
    segment_ids = [(row["first_id"], row["segments"]) for row in run.fetch("segment_ids")]
    for segmentation, (_, count) in zip(plan.segmentations, segment_ids, strict=False):
        refuse_too_many(f"columns.segments: {segmentation.name}", limits.SEGMENTS, count)
    curves = (1 + sum(count for _, count in segment_ids)) * len(job.score_names) * len(plan.scenarios)
    if curves > limits.CURVES:
        raise InputError(f"scores x segments x scenarios is {curves:,}; the limit is {limits.CURVES:,}. Split the job.")
    [found] = run.fetch("findings")
    faults = count_faults(run, "accounts", plan.given_scores) if found["usable"] < rows else None
    _judge(run, found, faults or [])
    refuse_open_loans(plan, found["unknown_accounts"])
    warn_of_book(run, found)
    is_independent = check_ids(run, counts["source_rows"])
    by_date = sum(row["accounts"] for row in faults or [] if row["reason"] in BY_DESIGN and not row["score_id"])
    has_single_scores = is_exact and _suits_single_scores(plan, counts["source_rows"])
    is_clean = not has_single_scores and found["usable"] + by_date == rows and not found["missing_exposures"]
    if job.maturity and not job.projects and (plan.columns["weight"] or plan.columns["term"]):
        # The vintages count the young accounts, whose weights are unchecked. With terms, no one day parts the young.
        is_clean = False
    profile = Profile(
        rows,
        is_exact,
        is_clean,
        segment_ids,
        faults,
        usable=found["usable"],
        unknown=found["unknown_accounts"],
        is_independent=is_independent,
        has_single_scores=has_single_scores,
        is_small=counts["source_rows"] <= SMALL_ROWS,
    )
    _check_loan_terms(run.using(profile=profile))
    return profile


def _suits_single_scores(plan: Plan, rows: int) -> bool:
    """For a book within `engine.exact_rows`. A job that sets that key, or `exact`, has asked for single scores."""
    engine = plan.job.engine
    points = rows * len(plan.job.score_names) * (1 + len(plan.segmentations)) * len(plan.scenarios)
    return engine.exact or "exact_rows" in engine.model_fields_set or points <= MOST_SINGLE_POINTS


def count_faults(run: Run, relation: str, scores: Sequence[Score]) -> list[Row]:
    """The rows left out, by score and reason. A value that is plainly wrong, and not just missing, stops the run."""
    run.build("row_faults", relation=run.ref(relation), scores=scores)
    faults = run.rows("row_faults", "order by score_id, reason")
    for row in faults:
        seen = list(dict.fromkeys([row["lowest_value"], row["highest_value"]]))
        if row["reason"] in _CONTRADICTIONS:
            raise InputError(_CONTRADICTIONS[row["reason"]].format(**row))
        refuse_odd_terms(run.plan, row)
        if row["reason"] == "negative_weight":
            raise InputError(
                f"columns.weight: {run.plan.columns['weight']} is negative on {row['accounts']:,} rows, "
                f"such as {seen[0]}. Correct them, or drop them with source.where."
            )
        if row["reason"] in ("invalid_bad", "invalid_holdout"):
            key = row["reason"].removeprefix("invalid_")
            raise flag_error(f"columns.{key}", str(run.plan.columns[key]), [float(value) for value in seen])
        if row["reason"] == "unknown_grade":
            score = scores[row["score_id"]]
            raise InputError(
                f"scores.{score.name}.order does not list {' and '.join(repr(v[:60]) for v in seen)}, among the grades "
                f"of {row['accounts']:,} rows. {suggest(seen[0], score.order)} Add each to order or to special_codes."
            )
    return faults


def _check_loan_terms(run: Run) -> None:
    """A term that is a column of percentages would make every payoff a hundred times too large."""
    terms = {
        key: (run.plan.resolved[key], *ends)
        for scenario in run.plan.scenarios
        for name, ends in TERM_RANGES.items()
        if not scenario.cash and (key := f"scenarios.{scenario.name}.{name}") in run.plan.resolved
    }
    if not terms:
        return
    extra = {f"term_{i}": f"cast({sql} as double)" for i, (sql, _, _) in enumerate(terms.values())}
    run.build("spread", names=list(extra), relation=f"({usable_rows(run, extra)}) as terms", quick=False)
    faults = [
        f"{key} runs from {seen['low']:g} to {seen['high']:g}, outside {low} to {high}. "
        "Write it per unit lent, 0.35 for 35%, or clip it with least and greatest."
        for (key, (_, low, high)), seen in zip(terms.items(), run.rows("spread", "order by place"), strict=True)
        if seen["low"] is not None and not low <= seen["low"] <= seen["high"] <= high
    ]
    if faults:
        raise InputError(*faults)


def _judge(run: Run, found: Row, faults: list[Row]) -> None:
    plan = run.plan
    if not found["usable"] and (maturity := plan.job.maturity):
        first = {row["reason"]: row["lowest_value"] for row in faults}
        if "young" in first:
            from sqlcut.fits.months import whole_months  # It needs numpy.

            oldest = whole_months(first["young"], maturity.as_of)
            if not maturity.months:
                raise InputError(
                    f'maturity.window is "life", and by {maturity.as_of} no account is {RUN_OFF} months past its term: '
                    f'the oldest is {oldest} months old. Set young = "project", or a window below {oldest}.'
                )
            raise InputError(
                f"maturity.window is {maturity.window} months, and the oldest account is {oldest} months old on "
                f"{maturity.as_of}. Set a window below {oldest}, or a later as_of."
            )
        if "after_as_of" in first:
            raise InputError(
                f"maturity.as_of is {maturity.as_of}, before every account: the first was opened on "
                f"{first['after_as_of']}. Set it to the day on which the outcomes were last known."
            )
    if not found["usable"]:
        counts = {row["reason"].replace("_", " "): row["accounts"] for row in faults if not row["score_id"]}
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
        raise InputError(f"source has no usable rows: {reasons}. Check columns.bad, columns.weight and the payoffs.")
    if found["held_out"] == found["usable"]:
        raise InputError("columns.holdout is true for every row, which leaves none to choose a cut-off on. Narrow it.")
    for key in (limit.key for limit in plan.job.limits if limit.needs_exposure):
        if found["lowest_exposure"] < 0:
            raise InputError(
                f"columns.exposure goes down to {found['lowest_exposure']:g}, and constraints.{key} needs amounts of "
                f"0 or more. Try: greatest({plan.columns['exposure']}, 0)"
            )
