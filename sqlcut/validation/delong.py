"""DeLong's paired test of two scores' AUCs. It ranks accounts one by one, so a large book is sampled."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.profile import Profile
from sqlcut.book.rows import draw_sample
from sqlcut.db.database import Columns
from sqlcut.fits.areas import paired_areas
from sqlcut.job.schema import Compare, Job
from sqlcut.rule.parts import Score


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


@dataclass(frozen=True)
class Sample:
    is_holdout: bool
    is_thinned: bool
    rows: Columns


def rivals_of(run: Run, scores: list[Score]) -> list[tuple[Score, Score]]:
    by_name, settings = {score.name: score for score in scores}, run.plan.job.compare or Compare()
    return list(itertools.combinations([by_name[name] for name in settings.scores or by_name], 2))


def compare_areas(run: Run, profile: Profile, scores: list[Score], partial_scores: set[str]) -> None:
    """A trained score is flattered by its training rows, so its pairs are tested on the holdout, if there is one."""
    given, pairs = run.plan.job.scores, rivals_of(run, scores)
    has_holdout = bool(run.value("profile", "sum(accounts) filter (where is_holdout)"))
    held = [pair for pair in pairs if has_holdout and not all(score.name in given for score in pair)]
    tests: dict[tuple[str, str], AucTest] = {}
    for held_out, group in ((False, [pair for pair in pairs if pair not in held]), (True, held)):
        if group:
            sample = _draw(run, group, held_out, partial_scores)
            tests |= {(a.name, b.name): _test(run.plan.job, sample, a.name, b.name) for a, b in group}
    run.put("auc_tests", AucTest, [tests[first.name, second.name] for first, second in pairs])


def _draw(run: Run, pairs: list[tuple[Score, Score]], held_out: bool, partial: set[str]) -> Sample:
    scores = {score.name: score for pair in pairs for score in pair}
    most = (run.plan.job.compare or Compare()).sample_rows
    extra = {f"compared_{i}": f"{score.direction} * {score.sql}" for i, score in enumerate(scores.values())}
    only = "is_holdout" if held_out else "not is_holdout"
    if partial.issuperset(scores):  # Rows with no score at all are alike, and of no use.
        only += f" and ({' or '.join(f'isfinite({name})' for name in extra)})"
    # The knock-outs are tested on the drawn rows alone.
    tested, flag = ["is_bad", "weight", *extra], ["is_knocked_out"] if run.plan.knockouts else []
    present = draw_sample(run, extra, most, run.plan.job.cutoffs.seed, only, kept=tested + flag)
    passing = "where not is_knocked_out" if flag else ""
    drawn = run.database.columns(f"select {', '.join(tested)} from {run.ref('sampled_rows')} {passing}")
    rows = {f"score {name}": drawn.pop(column) for name, column in zip(scores, extra, strict=True)}
    return Sample(held_out, present > most, rows | drawn)


def _test(job: Job, sample: Sample, *names: str) -> AucTest:
    first, second, is_bad, weight = (sample.rows[key] for key in (*(f"score {n}" for n in names), "is_bad", "weight"))
    if not (has_both := np.isfinite(first) & np.isfinite(second)).all():
        first, second, is_bad, weight = (values[has_both] for values in (first, second, is_bad, weight))
    # A sample draws whole rows, so its error is that of the rows, however many accounts each one sums.
    copies = np.maximum(weight, 1) if job.has_counts and not sample.is_thinned else np.ones(len(weight))
    found = paired_areas((first, second), is_bad, weight, copies)
    in_sample = not sample.is_holdout and not set(names) <= job.scores.keys()
    z = None if in_sample else found.z
    p_value = None if z is None else math.erfc(abs(z) / math.sqrt(2))
    figures = (found.auc, found.other_auc, found.se, z, p_value)
    return AucTest(names[0], names[1], found.accounts, sample.is_thinned, *figures, sample.is_holdout, in_sample)
