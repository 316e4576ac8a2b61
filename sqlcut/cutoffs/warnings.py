"""What a reader of the chosen cut-offs must be told."""

from collections import defaultdict

from sqlcut.db.database import Row
from sqlcut.job.warning_codes import CODES
from sqlcut.plan.context import Run

_NAMED = 3
_FINDINGS = {
    "wrong_direction": "AUC is below 0.5, so the direction looks wrong. The score was not flipped",
    "bad_pays_more": "Accepting a bad account earns money",
    "few_accounts": "The chosen cut-off rests on a handful of accounts or bads, and is likely to be noise",
    "infeasible": "No cut-off meets all the constraints",
    "no_cutoff": "The chosen method gives no cut-off",
    "poor_fit": "The chosen method's model plainly does not fit the scores",
    "mean_payoffs": "Payoffs vary with the score, but the chosen method uses their means",
    "far_from_best": "On the training rows, the chosen method earns less than the best cut-off by over the tolerance",
    "unknown_outcomes": "The chosen cut-off accepts scores below any that were ever accepted",
    "looser_than_today": (
        "The chosen cut-off is looser than today's, below which accounts seem to have been booked only by exception, "
        "so that their outcomes understate the risk"
    ),
    "mostly_inferred": "Most of the bads under the chosen cut-off are expected and have not been seen",
    "immature_outcomes": "The newest periods have so few bads that they seem too young, which flatters every profit",
    "not_reweighted": "The scenario's bad_rate cannot be reached, since the training rows have one class",
    "breaks_limits_on_holdout": "On the holdout, the constrained cut-off breaks a limit",
    "worse_than_today_on_holdout": "On the holdout, the chosen cut-off earns less than today's",
    "worse_on_holdout": "On the holdout, the chosen cut-off earns less than accept-all or reject-all",
}


def warn_of_results(run: Run) -> None:
    """One warning for each code, naming the first few places where it arises."""
    places: dict[str, list[str]] = defaultdict(list)
    for row in run.fetch("result_warnings"):
        places[row["code"]].append(_place(row))
    for code, found in places.items():
        more = f"; and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
        run.warn(code, f"{_FINDINGS[code]}: {'; '.join(found[:_NAMED])}{more}. {CODES[code].advice}")


def _place(row: Row) -> str:
    where = f"score {row['score']}"
    where += f", {row['segment_by']} = {row['segment']!r}" if row["segment_by"] != "all" else ""
    where += f", scenario {row['scenario']}" if row["scenario"] else ""
    return f"{where} ({row['detail']})" if row["detail"] else where
