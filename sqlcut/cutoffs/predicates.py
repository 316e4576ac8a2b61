"""Each measured cut-off as SQL over the source's own columns."""

from dataclasses import dataclass, replace

from sqlcut.book.context import Run
from sqlcut.book.features import protected_in
from sqlcut.book.plan import Plan
from sqlcut.book.profile import Profile
from sqlcut.db.database import Row
from sqlcut.fits.rounding import shortest_between
from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff


@dataclass(frozen=True)
class Predicate:
    curve_id: int
    method: str
    accept_sql: str | None
    rows_sql: str
    cutoff_label: str | None
    short_cutoff: float | None


def training_sql(plan: Plan, profile: Profile) -> str:
    """Holds for the usable training rows."""
    # Where every outcome is given and none is young or declined, the plain test finds the same rows.
    matters = profile.unknown or profile.usable < profile.rows or not plan.columns["bad"]
    return plan.training_sql(bool((plan.job.maturity or plan.job.rejects) and matters))


def write_predicates(run: Run, profile: Profile, scores: list[Score]) -> None:
    plan, segmentations, training = run.plan, run.plan.segmentations, training_sql(run.plan, profile)
    predicates = []
    columns = "curve_id, method, score_id, segmentation, segment, cutoff, policy, worst_accepted, best_rejected"
    for row in run.database.rows(
        f"select {columns} from {run.ref('measured')} left join {run.ref('neighbours')} using (curve_id, method)"
    ):
        score, cutoff = scores[row["score_id"]], row["cutoff"]
        segment = [segmentations[row["segmentation"]].predicate(row["segment"])] if row["segmentation"] >= 0 else []
        accepts_some = cutoff is not None or score.no_score == "accept"
        rule = replace(plan.rule_on(score, is_today=row["method"] == "current"), cutoff=Cutoff(cutoff))
        accept = " and ".join([*segment, rule.accept_sql]) if accepts_some else "false"
        is_barred = protected_in(plan, " ".join([score.sql, *segment]))
        grades = score.accepted_grades(cutoff) if cutoff is not None else []
        predicates.append(
            Predicate(
                row["curve_id"],
                row["method"],
                accept_sql=accept if row["policy"] and not is_barred else None,
                rows_sql=" and ".join([*segment, plan.counted_sql(score), training]),
                cutoff_label=grades[-1] if grades else None,
                short_cutoff=_short(row, score),
            )
        )
    run.put("predicates", Predicate, predicates)


def _short(row: Row, score: Score) -> float | None:
    cutoff: float | None = row["cutoff"]
    if cutoff is None or row["worst_accepted"] is None or row["method"] == "current":
        return cutoff
    return score.direction * shortest_between(score.direction * cutoff, row["worst_accepted"], row["best_rejected"]) + 0
