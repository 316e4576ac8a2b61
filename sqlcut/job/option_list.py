"""Every option of a job: the yardstick, those of [options], and what the job's other sections propose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from sqlcut.job.options import REJECT_ALL, Option, picked_for
from sqlcut.job.schema import Job
from sqlcut.job.section import named

YARDSTICKS = ("today", "as_decided")


@dataclass(frozen=True)
class Listed:
    name: str
    scenario: str
    kind: str
    """A yardstick's name, `cutoff`, `segments`, `refer`, `segments_refer`, `matrix` or `per_loan`."""
    score: str | None = None
    keys: Option = field(default_factory=Option)
    is_declared: bool = False
    stands_for: str | None = None
    """The job's own proposal that a declared option is the same as."""

    @property
    def is_yardstick(self) -> bool:
        return self.kind in YARDSTICKS

    @property
    def is_searched(self) -> bool:
        """Whether no other table has its cut-offs. It may yet turn out that all are given by hand."""
        return self.kind == "segments_refer" or bool(self.keys.picks)


def scenario_names(job: Job) -> list[str]:
    return [*job.scenarios, *(["observed"] if job.columns.profit else [])] or ["unit"]


def deciding_scenario(job: Job) -> str:
    """Profits under different scenarios cannot be compared, so one scenario decides the recommendation."""
    return next((each.scenario for each in options_of(job) if each.is_declared), scenario_names(job)[0])


def per_loan_names(job: Job) -> list[str]:
    if not job.rules:
        return []
    model = job.models.get(job.rules.model or "")
    prefix = model.default_model if model else "score"
    names = {method: method if method.startswith("mu") else f"{prefix}_{method}" for method in job.rules.methods}
    is_helping = job.fairness and job.fairness.special_purpose_group
    return [*names.values(), *(f"{name}_special_purpose" for m, name in names.items() if is_helping and m != "fixed")]


def proposal_name(score: str, segment_by: str | None = None, refers: bool = False) -> str:
    return score + (f"_by_{segment_by}" if segment_by else "") + "_refer" * refers


def options_of(job: Job) -> list[Listed]:
    """In the order of the table `options`."""
    declared, found = [_declared(job, name, keys) for name, keys in job.options.items()], []
    for scenario in scenario_names(job):
        own = [each for each in declared if each.scenario == scenario]
        replaced = {each.stands_for for each in own if each.kind != "cutoff" and not each.keys.test}
        proposed = [each for each in _proposals(job, scenario) if each.kind == "cutoff" or each.name not in replaced]
        taken = set(job.score_names)
        for each in (*_yardstick(job, scenario), *own, *proposed):
            # A proposal's name, or the yardstick's, gives way to a score's.
            while not each.is_declared and each.kind != "cutoff" and each.name in taken:
                each = replace(each, name=f"{each.name}_", stands_for=each.stands_for or each.name)
            taken.add(each.name)
            found.append(each)
    return found


def threshold_of(job: Job, score: str, picked: float | str, direction: int) -> float:
    """A cut-off by hand, on the oriented score."""
    order = job.scores[score].order if score in job.scores else None
    if order and picked in order:
        return direction * (order.index(str(picked)) + 1.0)
    return math.inf if picked == REJECT_ALL else direction * float(picked)


def pins_of(job: Job, option: Listed, segment: str | None, direction: int) -> list[float | None]:
    """A segment's thresholds by hand, to accept and to refer. None is left to the search."""
    picks = (picked_for(picked, segment) for picked in (option.keys.cutoff, option.keys.refer_cutoff))
    return [None if picked is None else threshold_of(job, str(option.score), picked, direction) for picked in picks]


def _yardstick(job: Job, scenario: str) -> list[Listed]:
    if job.rejects:
        return [Listed("as_decided", scenario, "as_decided")]
    in_use = [name for name, score in job.scores.items() if score.current_cutoff is not None]
    return [Listed("today", scenario, "today", name) for name in in_use[:1]]


def _proposals(job: Job, scenario: str) -> Iterator[Listed]:
    yield from (Listed(score, scenario, "cutoff", score) for score in job.score_names)
    for score in job.score_names:
        for column in named(job.columns.segments):
            yield Listed(proposal_name(score, column), scenario, "segments", score, Option(segment_by=column))
        if job.refer:
            yield Listed(proposal_name(score, refers=True), scenario, "refer", score, Option(refer=True))
    if job.matrix:
        yield Listed("matrix", scenario, "matrix", job.matrix.rows)
    if job.rules and scenario == (job.rules.scenario or scenario_names(job)[0]):
        source = job.rules.model or job.rules.score
        yield from (Listed(name, scenario, "per_loan", source, Option(rule=name)) for name in per_loan_names(job))


def _declared(job: Job, name: str, keys: Option) -> Listed:
    scenario = keys.scenario or scenario_names(job)[0]
    if keys.rule and job.rules:
        scenario, source = job.rules.scenario or scenario, job.rules.model or job.rules.score
        return Listed(name, scenario, "per_loan", source, keys, True, keys.rule)
    if keys.matrix and job.matrix:
        return Listed(name, scenario, "matrix", job.matrix.rows, keys, True, "matrix")
    kind = "_".join([*["segments"] * bool(keys.segment_by), *["refer"] * keys.refers]) or "cutoff"
    found = Listed(name, scenario, kind, score := keys.score or job.score_names[0], keys, True)
    # A proposal follows cutoffs.use, unless it is a band or shares the limits. A declared option earns most.
    is_alike = job.chosen_method == job.best_method or kind == "refer" or (kind == "segments" and job.constraints)
    if is_alike and not found.is_searched:
        return replace(found, stands_for=proposal_name(score, keys.segment_by, keys.refers))
    return found
