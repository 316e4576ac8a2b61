"""DeLong's paired test of two scores' AUCs. It ranks accounts one by one, so a large book is sampled."""

import math
from dataclasses import dataclass

from sqlcut.plan.context import Run
from sqlcut.plan.rows import draw_sample
from sqlcut.plan.scores import Score


@dataclass(frozen=True)
class AucTest:
    score: str
    challenger: str
    accounts: int
    is_sample: bool
    auc: float | None
    challenger_auc: float | None
    se: float | None
    z: float | None
    p_value: float | None


def compare_areas(run: Run, pairs: list[tuple[Score, Score]], rows: int) -> None:
    scores = {score.name: score for pair in pairs for score in pair}
    columns = {name: f"compared_{i}" for i, name in enumerate(scores)}
    extra = {columns[name]: f"{score.direction} * {score.sql}" for name, score in scores.items()}
    draw_sample(run, extra, rows=rows, seed=run.plan.job.cutoffs.seed)
    is_sample = run.value("census", "sum(accounts) filter (where segmentation <= 0 and not is_holdout)") > rows
    tests = []
    for first, second in pairs:
        [found] = run.fetch("delong", names=[columns[first.name], columns[second.name]])
        se = found["se"]
        z = (found["auc_0"] - found["auc_1"]) / se if se and se > 1e-12 else None
        p_value = None if z is None else math.erfc(abs(z) / math.sqrt(2))
        figures = (found["auc_0"], found["auc_1"], se, z, p_value)
        tests.append(AucTest(first.name, second.name, found["accounts"], is_sample, *figures))
    run.put("auc_tests", AucTest, tests)
    run.drop("sampled_rows")
