"""DeLong's paired test of two scores' AUCs. It ranks accounts one by one, so a large book is sampled."""

import math
from dataclasses import dataclass

import numpy as np

from sqlcut.fits.areas import paired_areas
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
    is_holdout: bool
    is_in_sample: bool


def compare_areas(run: Run, pairs: list[tuple[Score, Score]], rows: int) -> None:
    """A trained score is flattered by its training rows, so its pairs are tested on the holdout, if there is one."""
    given = run.plan.job.scores
    has_holdout = bool(run.value("census", "sum(accounts) filter (where is_holdout)"))
    held = [pair for pair in pairs if has_holdout and not all(score.name in given for score in pair)]
    tests = _test(run, [pair for pair in pairs if pair not in held], rows, False) + _test(run, held, rows, True)
    order = [(first.name, second.name) for first, second in pairs]
    run.put("auc_tests", AucTest, sorted(tests, key=lambda test: order.index((test.score, test.challenger))))


def _test(run: Run, pairs: list[tuple[Score, Score]], rows: int, held_out: bool) -> list[AucTest]:
    if not pairs:
        return []
    scores = {score.name: score for pair in pairs for score in pair}
    columns = {name: f"compared_{i}" for i, name in enumerate(scores)}
    extra = {columns[name]: f"{score.direction} * {score.sql}" for name, score in scores.items()}
    if passing := " and ".join(run.plan.passing()):
        extra = {name: f"case when {passing} then {sql} end" for name, sql in extra.items()}
    is_sample = draw_sample(run, extra, rows=rows, seed=run.plan.job.cutoffs.seed, held_out=held_out) > rows
    # A sample draws whole rows, so its error is that of the rows, however many accounts each one sums.
    has_counts, tests = run.plan.job.has_counts and not is_sample, []
    for first, second in pairs:
        drawn = run.database.columns(run.render("paired_rows", names=[columns[first.name], columns[second.name]]))
        copies = np.maximum(drawn["weight"], 1) if has_counts else np.ones(len(drawn["weight"]))
        found = paired_areas((drawn["score"], drawn["other_score"]), drawn["is_bad"], drawn["weight"], copies)
        in_sample = not held_out and not {first.name, second.name} <= run.plan.job.scores.keys()
        z = None if in_sample else found.z
        p_value = None if z is None else math.erfc(abs(z) / math.sqrt(2))
        figures = (found.auc, found.other_auc, found.se, z, p_value)
        tests.append(AucTest(first.name, second.name, found.accounts, is_sample, *figures, held_out, in_sample))
    run.drop("sampled_rows")
    return tests
