"""The chance of going bad within the window, from outcomes of which only a share has yet been seen.

The model is P(seen bad) = F x p(scores), with a logit for p. F is the share of the window's bads that an account of
that age would have shown: 1 for a mature account, and 0 for an applicant who was never lent to.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.bins import Floats

_RIDGE = 1e-4
"""On standardised scores. It settles what the data cannot, such as two scores that rank alike."""
_GAP_RIDGE = 1.0
"""With no such account booked, a missing score or a flag is taken to move the log-odds by 0, give or take 1."""
_KNOTS = (0.25, 0.5, 0.75)
_BENDS_ABOVE = 16.27
"""The chi-square with three degrees of freedom that chance exceeds once in a thousand."""
_MOST_LOG_ODDS = 30.0


class NothingToLearnFrom(Exception):
    """No booked accounts with these scores, or no bads among them."""

    def __init__(self, scores: tuple[int, ...]) -> None:
        self.scores = scores


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of like applicants."""

    scores: Floats
    """A column for each score, with NaN where it is missing."""
    share_seen: Floats
    weight: Floats
    bads: Floats
    """The weight seen bad."""
    square: Floats
    """The sum of the squared weights."""

    def take(self, kept: NDArray[np.bool_]) -> "Cells":
        return Cells(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True)
class Term:
    """`max(score - knot, 0)` at a bend, and otherwise `score - knot`, over `spread`."""

    score: int
    knot: float
    spread: float
    is_bend: bool = False
    is_flag: bool = False

    def of(self, scores: Floats) -> Floats:
        value = (scores[:, self.score] - self.knot) / self.spread
        return np.maximum(value, 0) if self.is_bend else value


@dataclass(frozen=True, eq=False)
class Model:
    """For the applicants who have exactly the scores `present`. It learns from all who have at least those."""

    present: tuple[int, ...]
    terms: tuple[Term, ...]
    coefficients: Floats
    """The constant, the shift for lacking the other scores, and one for each term."""
    information: Floats
    log_likelihood: float

    def design(self, scores: Floats) -> Floats:
        lacks = self.serves(scores) & (len(self.present) < scores.shape[1])
        return np.column_stack([np.ones(len(scores)), lacks, *(term.of(scores) for term in self.terms)])

    def constant(self, scores: int) -> float:
        """For the applicants that it serves, of a job with so many scores."""
        return float(self.coefficients[0] + self.coefficients[1] * (len(self.present) < scores))

    def teaches(self, scores: Floats) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(scores[:, self.present]).any(axis=1))

    def serves(self, scores: Floats) -> NDArray[np.bool_]:
        return np.asarray(self.teaches(scores) & ((~np.isnan(scores)).sum(axis=1) == len(self.present)))

    def chance(self, scores: Floats) -> Floats:
        return _logistic(self.design(scores) @ self.coefficients)


def expected_bad(chance: Floats, share_seen: Floats, odds_multiplier: Floats | float = 1.0) -> Floats:
    """The chance that an applicant who has not been seen to go bad does so within the window."""
    odds = odds_multiplier * (1 - share_seen) * chance
    return np.asarray(odds / (1 - chance + odds))


def fit_models(cells: Cells, unknown_scores: Floats, has_flag: bool = False) -> list[Model]:
    """A model for each combination of scores that some applicant with an unknown outcome has.

    With `has_flag`, the last score is 0 or 1, and only shifts the log-odds.
    """
    has = ~np.isnan(unknown_scores)
    codes = np.unique(has @ (1 << np.arange(has.shape[1])))
    patterns = [tuple(j for j in range(has.shape[1]) if code >> j & 1) for code in codes[::-1].tolist()]
    return [_fit(cells, present, has_flag) for present in patterns]


def chances(models: list[Model], scores: Floats) -> Floats:
    """NaN for a combination of scores that no model serves."""
    found = np.full(len(scores), np.nan)
    for model in models:
        served = model.serves(scores)
        found[served] = model.chance(scores[served])
    return found


def _fit(cells: Cells, present: tuple[int, ...], has_flag: bool) -> Model:
    blank = Model(present, (), np.zeros(2), np.zeros((2, 2)), 0.0)
    cells = cells.take(blank.teaches(cells.scores) & (cells.share_seen > 0))
    if not 0 < cells.bads.sum() < cells.weight.sum():
        raise NothingToLearnFrom(present[: len(present) - has_flag])
    evidence, lines, bends = cells.weight * cells.share_seen, [], []
    for j in present:
        values = cells.scores[:, j]
        centre = float(np.average(values, weights=evidence))
        if has_flag and j == present[-1]:
            lines.append(Term(j, 0.0, 1.0, is_flag=True))
        elif values.min() < values.max():
            lines.append(Term(j, centre, math.sqrt(np.average((values - centre) ** 2, weights=evidence))))
            # The evidence is in the bads, so the knots follow them.
            order = np.argsort(values)
            places = np.searchsorted(np.cumsum(cells.bads[order]), np.array(_KNOTS) * cells.bads.sum())
            knots = [k for k in np.unique(values[order][places]).tolist() if values.min() < k < values.max()]
            bends.append([replace(lines[-1], knot=knot, is_bend=True) for knot in knots])
    best = _maximised(replace(blank, terms=tuple(lines)), cells)
    for terms in filter(None, bends):
        bent = _maximised(replace(best, terms=(*best.terms, *terms)), cells)
        if 2 * (bent.log_likelihood - best.log_likelihood) > _BENDS_ABOVE:
            best = bent
    return best


def _maximised(model: Model, cells: Cells) -> Model:
    """Fisher scoring. Weights are scaled to Kish's sample size, so that large ones claim no precision."""
    x, scale = model.design(cells.scores), cells.weight.sum() / cells.square.sum()
    weight, bads = scale * cells.weight, scale * cells.bads
    ridge = np.array([_RIDGE, _GAP_RIDGE, *(_GAP_RIDGE if term.is_flag else _RIDGE for term in model.terms)])

    def merit(coefficients: Floats) -> float:
        seen = cells.share_seen * _logistic(x @ coefficients)
        return float(bads @ np.log(seen) + (weight - bads) @ np.log1p(-seen) - ridge @ coefficients**2 / 2)

    coefficients = np.pad(model.coefficients, (0, x.shape[1] - len(model.coefficients)))
    if not coefficients.any():
        rate = min(bads.sum() / (weight @ cells.share_seen), 0.9)
        coefficients[0] = math.log(rate / (1 - rate))
    best = merit(coefficients)
    for _ in range(100):
        chance = _logistic(x @ coefficients)
        seen = cells.share_seen * chance
        slope = x.T @ ((1 - chance) * (bads - weight * seen) / (1 - seen)) - ridge * coefficients
        information = (x.T * (weight * (1 - chance) ** 2 * seen / (1 - seen))) @ x + np.diag(ridge)
        step = np.linalg.solve(information, slope)
        if step @ slope < 1e-18 * weight.sum():
            break
        for _ in range(30):
            if (found := merit(coefficients + step)) >= best - 1e-12 * abs(best):
                break
            step /= 2
        coefficients, best = coefficients + step, found
    return replace(model, coefficients=coefficients, information=information, log_likelihood=best)


def error_draws(
    models: list[Model],
    learnt: Cells,
    learnt_steps: NDArray[np.int64],
    unknown: Cells,
    unknown_steps: NDArray[np.int64],
    inferred: Floats,
    groups: list[NDArray[np.int64]],
    share_errors: Floats,
    generator: np.random.Generator,
) -> list[Floats]:
    """How far the inferred bads of groups of cells could be off, as a share of them: a row a group, a column a draw.

    `inferred` is the chance of bad in each cell of `unknown`, and each of `groups` numbers those cells. Each row of
    `share_errors` holds draws of the error in ln F, for the cells whose `steps` point to it. An F that is too high
    also makes p too low, so both errors are drawn together. They are small, and are carried to first order.
    """
    sizes, draws = [int(group.max()) + 1 for group in groups], share_errors.shape[1]
    errors = [np.zeros((size, draws)) for size in sizes]
    waiting = unknown.weight - unknown.bads
    for model in models:
        taught, served = model.teaches(learnt.scores) & (learnt.share_seen > 0), model.serves(unknown.scores)
        chance = model.chance(learnt.scores[taught])
        seen = learnt.share_seen[taught] * chance
        pull = learnt.weight[taught] * (1 - chance) * seen / (1 - seen)
        pull *= learnt.weight[taught].sum() / learnt.square[taught].sum()
        by_step = _sums(learnt_steps[taught], model.design(learnt.scores[taught]) * pull[:, None], len(share_errors))
        noise = np.linalg.cholesky(model.information) @ generator.standard_normal((len(model.coefficients), draws))
        shifts = np.linalg.solve(model.information, noise - by_step.T @ share_errors)

        slope, share = (waiting * inferred * (1 - inferred))[served], unknown.share_seen[served]
        design = model.design(unknown.scores[served]) * slope[:, None]
        direct = -slope * share / np.maximum(1 - share, 1e-12)
        for error, group, size in zip(errors, groups, sizes, strict=True):
            by_share = np.zeros((size, len(share_errors)))
            np.add.at(by_share, (group[served], unknown_steps[served]), direct)
            error += _sums(group[served], design, size) @ shifts + by_share @ share_errors
    totals = [np.bincount(group, waiting * inferred) for group in groups]
    return [error / np.maximum(total, 1e-300)[:, None] for error, total in zip(errors, totals, strict=True)]


def _sums(group: NDArray[np.int64], columns: Floats, size: int) -> Floats:
    return np.column_stack([np.bincount(group, column, size) for column in columns.T])


def _logistic(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS))))
