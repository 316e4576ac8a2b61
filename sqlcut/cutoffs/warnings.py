"""What a reader of the results must be told."""

from collections import defaultdict

from sqlcut.db.database import Row
from sqlcut.plan.context import Run

_NAMED = 3
_MESSAGES = {
    "wrong_direction": "AUC is below 0.5, so the direction looks wrong; check higher_is. The score was not flipped",
    "few_accounts": "The chosen cut-off rests on a handful of accounts, and is likely to be noise",
    "infeasible": "No cut-off meets all the constraints; the nearest one is shown",
    "no_cutoff": "The chosen method gives no cut-off",
    "poor_fit": "A fitted model plainly does not fit the scores; see fits.fit_distance",
    "far_from_best": "On the training rows, the chosen method earns less than the best cut-off by over the tolerance",
    "unknown_outcomes": "A cut-off accepts scores below any that were ever accepted, where outcomes are unknown",
    "looser_than_today": (
        "The chosen cut-off is looser than today's. If accounts below today's cut-off were booked only by exception, "
        "their outcomes understate the risk"
    ),
    "mostly_inferred": (
        "Most of the bads under the chosen cut-off are expected and have not been seen, so it rests on the "
        "assumptions in docs/unknown-outcomes.md"
    ),
    "not_reweighted": "The scenario's bad_rate cannot be reached, since the training rows have one class",
    "breaks_limits_on_holdout": "On the holdout, the constrained cut-off breaks a limit",
    "worse_on_holdout": "On the holdout, the chosen cut-off earns less than accept-all or reject-all",
}


def warn_of_results(run: Run) -> None:
    """One warning for each kind, naming the first few places where it arises."""
    places: dict[str, list[str]] = defaultdict(list)
    for row in run.fetch("result_warnings"):
        places[row["kind"]].append(_place(row))
    for kind, message in _MESSAGES.items():
        if found := places[kind]:
            more = f"; and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
            run.warn(kind, f"{message}: {'; '.join(found[:_NAMED])}{more}.")


def _place(row: Row) -> str:
    segment = f"{row['segment_by']} = {row['segment']!r}" if row["segment_by"] != "all" else None
    where = ", ".join(part for part in (row["score"], segment, row["scenario"]) if part)
    return f"{where} ({row['detail']})" if row["detail"] else where
