"""What can be said of the rows before any score ranks them: how many, in which segments, and which are left out."""

from dataclasses import dataclass

from sqlcut.db.database import Database, Row
from sqlcut.errors import InputError, SqlcutError, suggest
from sqlcut.job import limits
from sqlcut.job.schema import TERM_RANGES
from sqlcut.plan.binding import Plan
from sqlcut.plan.expressions import flag_error

_HEAD_ROWS = 100_000
_MOST_MEDIAN_RESCANS = 8
"""Each rescan narrows a run a thousandfold, and a run spans fewer than 2^48 doubles."""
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


def check_cardinality(plan: Plan) -> None:
    """Refuse a segment or period with too many values, judging by the first rows."""
    names = {f"segment_{k}": (f"columns.segments: {s.name}", limits.SEGMENTS) for k, s in enumerate(plan.segmentations)}
    if plan.columns["period"]:
        names["period"] = ("columns.period", limits.PERIODS)
    if names:
        plan.scan("segment_values", "reduce/segment_values", names=list(names), rows=_HEAD_ROWS)
        for name, count in plan.database.rows("from segment_values")[0].items():
            refuse_too_many(*names[name], count)


def refuse_too_many(key: str, limit: int, count: int) -> None:
    if count > limit:
        raise InputError(
            f"{key} has at least {count:,} different values, and the limit is {limit:,}. "
            "Group them with an expression, such as date_trunc('month', day) or amount // 5000."
        )


def take_census(plan: Plan) -> None:
    """Count the rows and find the segments."""
    database = plan.database
    plan.scan("row_count", "reduce/row_count", relation="accounts")
    plan.rows = database.value("select accounts from row_count")
    if not plan.rows:
        kept = f' that pass source.where = "{plan.job.source.where}". Loosen it' if plan.where else ". Check the export"
        raise InputError(f"source has no rows{kept}.")
    plan.scan("census", "reduce/census", is_exact=plan.is_exact)
    database.build("census/segments")
    for segmentation, (_, count) in zip(plan.segmentations, segment_ids(database), strict=False):
        refuse_too_many(f"columns.segments: {segmentation.name}", limits.SEGMENTS, count)
    database.build("census/segment_members")
    curves = database.value("select count(*) from segments") * len(plan.job.score_names) * len(plan.scenarios)
    if curves > limits.CURVES:
        raise InputError(f"scores x segments x scenarios is {curves:,}; the limit is {limits.CURVES:,}. Split the job.")
    [found] = database.rows(database.render("census/findings"))
    faults = _row_faults(plan) if found["usable"] < plan.rows else []
    _refuse_invalid(plan, faults)
    _judge(plan, found, faults)
    _check_loan_terms(plan)
    if not plan.is_exact and found["usable"] == plan.rows and not found["missing_exposures"]:
        plan.is_clean = True
        plan.stage()


def count_exclusions(plan: Plan) -> None:
    """Build `row_faults`, scanning only when the bins hold fewer rows than the source, and judge their share."""
    database = plan.database
    least_binned = database.value(database.render("census/least_binned"))
    faults = _row_faults(plan) if least_binned < plan.rows else []
    _refuse_invalid(plan, faults)
    database.put("row_faults", RowFault, [RowFault(row["score_id"], row["reason"], row["accounts"]) for row in faults])
    for score_id, score in enumerate(plan.scores):
        counts = {row["reason"]: row["accounts"] for row in faults if row["score_id"] == score_id}
        present = plan.rows - counts.pop("zero_weight", 0)
        if not counts:
            continue
        left_out, limit = sum(counts.values()), plan.job.source.max_excluded_share
        reasons = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in counts.items())
        told = f"{left_out:,} of {present:,} rows ({left_out / present:.1%}) are left out: {reasons}"
        if left_out > limit * present or left_out == present:
            keys = dict.fromkeys(_MENDS.get(reason, f"scores.{score.name}") for reason in counts)
            raise InputError(
                f"scores.{score.name}: {told}. That is above source.max_excluded_share ({limit:g}). "
                f"Check {' and '.join(keys)}, drop the rows with source.where, or raise the limit."
            )
        plan.warn(f"Score {score.name}: {told}.")


def segment_ids(database: Database) -> list[tuple[int, int]]:
    """The first id and the number of values of each segment column."""
    return database.execute(database.render("census/segment_ids")).fetchall()


def describe_profit(plan: Plan) -> None:
    """Build the moments and the median of observed profit."""
    database = plan.database
    database.build("census/profit_runs")
    database.build("census/profit_moments")
    for _ in range(_MOST_MEDIAN_RESCANS):
        database.build("census/median_runs")
        database.store("loose_medians", "select * from median_runs where is_loose")
        [span] = database.rows("select min(low) as low, max(high) as high from loose_medians")
        if span["low"] is None:
            database.execute("drop table profit_runs")
            return
        with database.setting("disabled_optimizers", "join_filter_pushdown"):  # It only repeats the range filter.
            plan.scan("median_parts", "reduce/median_parts", uses=["loose_medians"], **span)
        database.build("census/finer_profit_runs", "profit_runs")
    raise SqlcutError("The median of columns.profit did not settle. The source may be changing; run the job again.")


def _check_loan_terms(plan: Plan) -> None:
    """A term that is a column of percentages would make every payoff a hundred times too large."""
    terms = {
        key: (sql, *TERM_RANGES[name])
        for key, sql in plan.expressions.resolved.items()
        if key.startswith("scenarios.") and (name := key.rpartition(".")[2]) in TERM_RANGES
    }
    if not terms:
        return
    extra = {f"term_{i}": f"cast({sql} as double)" for i, (sql, _, _) in enumerate(terms.values())}
    plan.scan("spread", "reduce/spread", names=list(extra), relation=f"({plan.staged(extra)}) as terms", quick=False)
    faults = [
        f"{key} runs from {seen['low']:g} to {seen['high']:g}, outside {low} to {high}. "
        "Write it per unit lent, 0.35 for 35%, or clip it with least and greatest."
        for (key, (_, low, high)), seen in zip(
            terms.items(), plan.database.rows("from spread order by place"), strict=True
        )
        if seen["low"] is not None and not low <= seen["low"] <= seen["high"] <= high
    ]
    if faults:
        raise InputError(*faults)


def _row_faults(plan: Plan) -> list[Row]:
    plan.scan("row_faults", "reduce/row_faults")
    return plan.database.rows("select * from row_faults order by score_id, reason")


def _refuse_invalid(plan: Plan, faults: list[Row]) -> None:
    for row in faults:
        seen = list(dict.fromkeys([row["lowest_value"], row["highest_value"]]))
        if row["reason"] == "negative_weight":
            raise InputError(
                f"columns.weight: {plan.columns['weight']} is negative on {row['accounts']:,} rows, such as {seen[0]}. "
                "Correct them, or drop them with source.where."
            )
        if row["reason"] in ("invalid_bad", "invalid_holdout"):
            key = row["reason"].removeprefix("invalid_")
            raise flag_error(f"columns.{key}", str(plan.columns[key]), [float(value) for value in seen])
        if row["reason"] == "unknown_grade":
            score = plan.scores[row["score_id"]]
            raise InputError(
                f"scores.{score.name}.order does not list {' and '.join(repr(v[:60]) for v in seen)}, among the grades "
                f"of {row['accounts']:,} rows. {suggest(seen[0], score.order)} Add each to order or to special_codes."
            )


def _judge(plan: Plan, found: Row, faults: list[Row]) -> None:
    if not found["usable"]:
        counts = {row["reason"].replace("_", " "): row["accounts"] for row in faults if not row["score_id"]}
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
        raise InputError(f"source has no usable rows: {reasons}. Check columns.bad, columns.weight and the payoffs.")
    if found["held_out"] == found["usable"]:
        raise InputError("columns.holdout is true for every row, which leaves none to choose a cut-off on. Narrow it.")
    if plan.columns["holdout"] and not found["held_out"]:
        plan.warn("columns.holdout is true for no row, so nothing is tested on unseen accounts.")
    if found["missing_holdouts"]:
        plan.warn(f"columns.holdout is missing on {found['missing_holdouts']:,} rows. They count as training rows.")
    if plan.job.constraints and plan.job.constraints.max_exposure is not None and found["least_exposure"] < 0:
        raise InputError(
            f"columns.exposure goes down to {found['least_exposure']:g}, and constraints.max_exposure needs amounts of "
            f"0 or more. Try: greatest({plan.columns['exposure']}, 0)"
        )
    if found["missing_exposures"]:
        plan.warn(f"columns.exposure is missing on {found['missing_exposures']:,} rows. They count as no exposure.")
    if plan.columns["id"] and plan.rows <= plan.job.engine.exact_rows:
        plan.scan("repeated_ids", "reduce/repeated_ids")
        if repeats := plan.database.value("select repeats from repeated_ids"):
            plan.warn(f"columns.id: {repeats:,} rows repeat an id. Each row counts as an account of its own.")
