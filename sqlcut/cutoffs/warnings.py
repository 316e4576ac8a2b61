"""What a reader of the chosen cut-offs must be told."""

from collections import defaultdict

from sqlcut.book.context import Run
from sqlcut.db.database import Row
from sqlcut.job.option_list import proposal_name
from sqlcut.job.schema import Job
from sqlcut.job.warning_codes import CODES, About

_NAMED = 3
_OF_THE_RUN = ("bad_pays_more", "good_pays_less", "immature_outcomes", "not_reweighted")
_OF_THE_SCORE = ("wrong_direction", "useless_score")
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
    """One warning for each code, score and segment column, naming the first few places. The whole book's come first."""
    job, places = run.plan.job, defaultdict[tuple[str, ...], list[Row]](list)
    for row in sorted(run.fetch("result_warnings"), key=lambda row: row["segment_by"] != "all"):
        places[(row["code"],) if row["code"] in _OF_THE_RUN else (row["code"], row["score"], row["segment_by"])].append(
            row
        )
    for (code, *_), found in places.items():
        named = "; ".join(_place(row, job.output.min_group) for row in found[:_NAMED])
        more = f"; and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
        message = f"{_FINDINGS[code]}: {named}{more}. {CODES[code].advice}"
        run.warn(code, message, found[0]["segment_by"] == "all", _about(job, code, found))


def _about(job: Job, code: str, found: list[Row]) -> About:
    score, segment_by = found[0]["score"], found[0]["segment_by"]
    if code in _OF_THE_RUN:
        return About()
    scenario = found[0]["scenario"] if len({row["scenario"] for row in found}) == 1 else None
    if segment_by == "all":
        return About(score, option=None if code in _OF_THE_SCORE else score, scenario=scenario)
    is_one = len({row["segment"] for row in found}) == 1 and not 0 < found[0]["accounts"] < job.output.min_group
    # Under limits, the option by segment shares them. The cut-offs that meet them in each segment are no option.
    option = None if job.constraints else proposal_name(score, segment_by)
    return About(score, segment_by, found[0]["segment"] if is_one else None, option, scenario)


def _place(row: Row, min_group: int) -> str:
    where = f"score {row['score']}"
    if row["segment_by"] != "all" and 0 < row["accounts"] < min_group:
        return f"{where}, a {row['segment_by']} of under {min_group} accounts"
    where += f", {row['segment_by']} = {row['segment']!r}" if row["segment_by"] != "all" else ""
    where += f", scenario {row['scenario']}" if row["scenario"] else ""
    return f"{where} ({row['detail']})" if row["detail"] else where
