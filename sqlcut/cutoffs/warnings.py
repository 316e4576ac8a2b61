"""What a reader of the chosen cut-offs must be told."""

from collections import defaultdict

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.job.warning_codes import CODES

_NAMED = 3
_FINDINGS = {
    "wrong_direction": "AUC is far below 0.5, so the direction looks wrong. The score was not flipped",
    "useless_score": "AUC is below 0.5, so the score ranks no better than chance",
    "bad_pays_more": "Accepting a bad account costs nothing, or earns money",
    "good_pays_less": "Accepting a good account earns nothing, or costs money",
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
    """One warning for each code, naming the first few places where it arises. The whole book's come first."""
    places: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(run.fetch("result_warnings"), key=lambda row: row["segment_by"] != "all"):
        places[row["code"]].append(row)
    for code, found in places.items():
        named = "; ".join(_place(row, run.plan.job.output.min_group) for row in found[:_NAMED])
        more = f"; and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
        run.warn(code, f"{_FINDINGS[code]}: {named}{more}. {CODES[code].advice}", found[0]["segment_by"] == "all")


def _place(row: Row, min_group: int) -> str:
    where = f"score {row['score']}"
    if row["segment_by"] != "all" and 0 < row["accounts"] < min_group:
        return f"{where}, a {row['segment_by']} of under {min_group} accounts"
    where += f", {row['segment_by']} = {row['segment']!r}" if row["segment_by"] != "all" else ""
    where += f", scenario {row['scenario']}" if row["scenario"] else ""
    return f"{where} ({row['detail']})" if row["detail"] else where
