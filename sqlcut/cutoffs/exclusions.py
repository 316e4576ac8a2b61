"""The rows that each score leaves out, and whether a run may go on without them."""

from dataclasses import dataclass

from sqlcut.cutoffs.census import Census, count_faults
from sqlcut.errors import InputError
from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score

_MENDS = {
    "missing_outcome": "columns.bad",
    "missing_weight": "columns.weight",
    "missing_payoff": "columns.profit and the scenarios",
}


@dataclass(frozen=True)
class RowFault:
    score_id: int
    reason: str
    accounts: int


def count_exclusions(run: Run, census: Census, scores: list[Score]) -> None:
    """Build `left_out_rows`, scanning only when the bins hold fewer rows than the source, and judge their share."""
    if census.faults is not None and len(scores) == len(run.plan.given_scores):
        faults = census.faults
    elif run.fetch("least_binned")[0]["accounts"] < census.rows:
        faults = count_faults(run, "scored_accounts", scores)
    else:
        faults = []
    run.put("left_out_rows", RowFault, [RowFault(row["score_id"], row["reason"], row["accounts"]) for row in faults])
    for score_id, score in enumerate(scores):
        counts = {row["reason"]: row["accounts"] for row in faults if row["score_id"] == score_id}
        present = census.rows - counts.pop("zero_weight", 0)
        if not counts:
            continue
        left_out, limit = sum(counts.values()), run.plan.job.source.max_excluded_share
        reasons = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in counts.items())
        told = f"{left_out:,} of {present:,} rows ({left_out / present:.1%}) are left out: {reasons}"
        if left_out > limit * present or left_out == present:
            keys = dict.fromkeys(_MENDS.get(reason, f"scores.{score.name}") for reason in counts)
            raise InputError(
                f"scores.{score.name}: {told}. That is above source.max_excluded_share ({limit:g}). "
                f"Check {' and '.join(keys)}, drop the rows with source.where, or raise the limit."
            )
        run.warn(f"Score {score.name}: {told}.")
