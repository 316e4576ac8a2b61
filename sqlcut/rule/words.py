"""A rule in a committee's words."""

import math

from sqlcut.rule.parts import Score
from sqlcut.rule.stored import Cutoff, Rule, Trial

_MISSING_INPUT = {None: "", "pass": "; a missing input passes", "decline": ", or when its input is missing"}
_NO_SCORE = {"accept": "passes", "reject": "is declined", "exclude": "gets no decision"}


def in_words(rule: Rule) -> list[str]:
    """A sentence for each part, in the order in which they decide."""
    lines = [f"for applicants where {rule.scope.written}"] if rule.scope else []
    lines += [f"decline when {k.written}{_MISSING_INPUT[k.when_missing]} ({k.name})" for k in rule.knockouts]
    lines += [f"for {whom}: {words}" if whom else words for whom, words in cutoffs_in_words(rule).items()]
    lines += [f"an applicant without {score.name} {_NO_SCORE[score.no_score]}" for score in rule.scores]
    return [" ".join(f"{line[0].upper()}{line[1:]}.".split()) for line in lines]


def cutoffs_in_words(rule: Rule) -> dict[str, str]:
    """What is asked of the score, by whom it is asked of: '' for everyone."""
    score = rule.score
    if rule.cutoff_sql:
        return {"": f"accept when the chance of repayment by {score.name} exceeds the loan's own cut-off"}
    if rule.matrix:
        beside = rule.matrix.column_score
        corners = [f"{passes(score, row)} and {passes(beside, column)}" for row, column in rule.matrix.corners]
        return {"": f"accept when {', or '.join(corners)}" if corners else "reject all"}
    book = band(score, rule.cutoff) if rule.cutoff else "no decision"
    test = {"a test": _test(score, rule.test)} if rule.test else {}
    if not rule.segmentation:
        return {"": book} | test
    name = rule.segmentation.name
    own = {f"{name} = {label!r}": band(score, cutoff) for label, cutoff in rule.segment_cutoffs.items()}
    return own | {f"any other {name}": book} | test


def _test(score: Score, test: Trial) -> str:
    seed = f" (seed {test.seed})" if test.seed else ""
    return f"accept a random {100 * test.share:.10g}% of the rest{seed} when {passes(score, test.down_to)}"


def band(score: Score, cutoff: Cutoff) -> str:
    ends = {"accept": cutoff.accept} | ({"refer": cutoff.refer} if cutoff.refer != cutoff.accept else {})
    tests = [f"{end} when {passes(score, value)}" for end, value in ends.items() if value is not None]
    return ", else ".join(tests) or "reject all"


def passes(score: Score, cutoff: float | None) -> str:
    if cutoff is None:
        return f"{score.name} is missing"
    if math.isinf(cutoff):
        return f"{score.name} has any value"
    grades = score.accepted_grades(cutoff)
    return f"{score.name} {meets(score.operator, cutoff, grades[-1] if grades else None)}"


def meets(operator: str, cutoff: float, grade: str | None) -> str:
    """What follows a score's name in a rule."""
    return f"is {grade} or better" if grade else f"{operator} {in_full(cutoff)}"


def in_full(value: float) -> str:
    """Every digit, since a cut-off that is rounded accepts other accounts."""
    return repr(float(value)).removesuffix(".0")
