"""Each measured cut-off as SQL over the source's own columns."""

from dataclasses import dataclass

from sqlcut.plan.context import Run
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class Predicate:
    curve_id: int
    method: str
    accept_sql: str | None
    rows_sql: str
    cutoff_label: str | None


def write_predicates(run: Run, scores: list[Score]) -> None:
    segmentations, training_sql = run.plan.segmentations, run.plan.training_sql
    predicates = []
    columns = "curve_id, method, score_id, segmentation, segment, cutoff, policy"
    for row in run.database.rows(f"select {columns} from {run.ref('measured')}"):
        score, cutoff = scores[row["score_id"]], row["cutoff"]
        segment = [segmentations[row["segmentation"]].predicate(row["segment"])] if row["segmentation"] >= 0 else []
        accept = " and ".join([*segment, score.accept_sql(cutoff)]) if cutoff is not None else "false"
        grades = score.accepted_grades(cutoff) if cutoff is not None else []
        predicates.append(
            Predicate(
                row["curve_id"],
                row["method"],
                accept_sql=accept if row["policy"] else None,
                rows_sql=" and ".join([*segment, f"isfinite({score.sql})", training_sql]),
                cutoff_label=grades[-1] if grades else None,
            )
        )
    run.put("predicates", Predicate, predicates)
