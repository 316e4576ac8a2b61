"""Fitting an `Outlook` to cells of like applicants."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from sqlcut.fits.baselines import Bands, Spells, banded, multiplier_of, single_step
from sqlcut.fits.bins import Floats
from sqlcut.fits.outlook import Effects, Fill, Hazard, Outlook, Slope
from sqlcut.fits.shrinkage import Design, Factor, Integers, Likelihood, Regression, maximised

Flags = NDArray[np.bool_]

_RIDGE = 1e-4
"""On standardised scores. It settles what the data cannot, such as two scores that rank alike."""
_FLAG_RIDGE = 1.0
"""With no such account booked, a missing score or a knock-out is taken to move the log hazard by 0, give or take 1."""
_SEGMENT_SPREAD, _TERM_SPREAD, _VINTAGE_STEP = 0.5, 0.2, 0.1
"""What is usual, in log hazard, before the data speaks."""
_CEILING_SPREAD = 1.5
_MOST_QUARTERS = 200
_KNOTS = (0.25, 0.5, 0.75)
_BENDS_ABOVE = 16.27
"""The chi-square with three degrees of freedom that chance exceeds once in a thousand."""
_LEAST_OPEN = 0.002


class NothingToLearnFrom(Exception):
    """No booked accounts with these scores, or no bads among them."""

    def __init__(self, scores: list[int]) -> None:
        self.scores = scores


@dataclass(frozen=True, eq=False)
class Labels:
    values: list[str]
    codes: Integers


@dataclass(frozen=True, eq=False)
class Dates:
    group: Labels
    term: Integers
    """0 for none."""
    reached: Floats
    """The age up to which the cell was followed: -1 for the declined, and the middle of its last month if it ended."""
    is_repaid: Flags | None
    """Early. None without closing dates."""
    closed_past_term: Floats
    """Months from the term to the closing, for those that ran to their term and have closed."""
    window: int | None
    run_off: int


@dataclass(frozen=True, eq=False)
class Cells:
    """Groups of like applicants. Each array ends in an axis of cells."""

    scores: Floats
    """A row for each score, with NaN where it is missing."""
    hits: Floats
    """A row for each knock-out."""
    segments: list[Labels]
    quarter: Floats
    """Of opening, counted from 1970; NaN if it is not known."""
    weight: Floats
    square: Floats
    """The sum of the squared weights."""
    is_bad: Flags
    is_learnt: Flags
    """Booked, and neither held out nor in a test cell."""
    dates: Dates | None
    has_amount: bool = False
    """Whether the last row of `scores` is the log of the amount. Its cells are too wide to show a bend."""

    @property
    def given_scores(self) -> Floats:
        """The rows of `scores` that a cut-off can be on."""
        return self.scores[:-1] if self.has_amount else self.scores


@dataclass(frozen=True, eq=False)
class FittedHazard:
    hazard: Hazard
    regression: Regression
    bands: Bands | None
    multiplier: Floats
    """Of each cell."""

    def due(self) -> Floats:
        """The events that each booked cell should have shown by now, for each unit of weight."""
        return self.bands.due(self.multiplier) if self.bands else self.multiplier / (1 + self.multiplier)


@dataclass(frozen=True, eq=False)
class Fitted:
    outlook: Outlook
    default: FittedHazard
    repayment: FittedHazard | None


def fit(cells: Cells) -> Fitted:
    """Weights are scaled to Kish's sample size, so that large ones claim no precision."""
    learnt, dates = cells.is_learnt, cells.dates
    for needed in ([], *([j] for j, score in enumerate(cells.scores) if not np.isnan(score).all())):
        outcomes = cells.is_bad[learnt & ~np.isnan(cells.scores[needed]).any(axis=0)]
        if not len(outcomes) or (not needed and (outcomes.all() or not outcomes.any())):
            raise NothingToLearnFrom(needed)
    evidence = learnt * cells.weight * cells.weight[learnt].sum() / cells.square[learnt].sum()
    centres, fills, scores = _filled(cells.scores, evidence)
    layout = _Layout(cells, scores, evidence)
    if not dates:
        default = layout.fitted(cells.is_bad, None)
        return Fitted(Outlook(default.hazard, None, fills, centres, None, ()), default, None)

    term = np.where(dates.term > 0, dates.term, np.inf)
    ages, groups = int(min(term.max(), dates.window or np.inf)) + 1, len(dates.group.values)
    run_off = dates.run_off if dates.term.any() else 0
    within, past = np.minimum(dates.reached, term) + 1, np.maximum(dates.reached - term, 0)
    spells = Spells(dates.group.codes, within, past, evidence, cells.is_bad)
    default, repayment = layout.fitted(cells.is_bad, banded(spells, groups, ages, run_off)), None
    if dates.is_repaid is not None and (dates.is_repaid & learnt).any():
        spells = Spells(spells.group, np.minimum(within, term), 0 * past, evidence, dates.is_repaid)
        repayment = layout.fitted(dates.is_repaid, banded(spells, groups, ages, 0))
    still_open = []
    for month in range(run_off):
        reached = evidence * (dates.reached >= term + month)
        is_open = ~(dates.closed_past_term <= month)
        still_open.append(max(float(reached @ is_open / reached.sum()), _LEAST_OPEN) if reached.any() else 1.0)
    repaying = repayment.hazard if repayment else None
    outlook = Outlook(default.hazard, repaying, fills, centres, dates.window, tuple(still_open))
    return Fitted(outlook, default, repayment)


def patterns(scores: Floats) -> list[tuple[int, ...]]:
    """The sets of scores that some cell has."""
    codes = np.unique((1 << np.arange(len(scores))) @ ~np.isnan(scores)).tolist()
    return [tuple(j for j in range(len(scores)) if code >> j & 1) for code in codes]


def _filled(given: Floats, evidence: Floats) -> tuple[tuple[float, ...], tuple[Fill, ...], Floats]:
    """A missing score is what the row's other scores lead one to expect, by least squares."""
    has, scores, fills = ~np.isnan(given), np.nan_to_num(given), []
    centres = (scores * has) @ evidence / np.maximum(has @ evidence, 1e-300)
    for present in patterns(given):
        lines, known = {}, list(present)
        served = has[known].all(axis=0) & (has.sum(axis=0) == len(known))
        for j in sorted(set(range(len(given))) - set(present)):
            line = np.append(centres[j], np.zeros(len(known)))
            both = has[[*known, j]].all(axis=0) & (evidence > 0)
            if known and both.sum() > len(known) + 1:
                inputs, root = given[known][:, both], np.sqrt(evidence[both])
                means, mean = (np.average(each, axis=-1, weights=root**2) for each in (inputs, given[j, both]))
                slopes = np.linalg.lstsq(((inputs - means[:, None]) * root).T, (given[j, both] - mean) * root)[0]
                line = np.append(mean - means @ slopes, slopes)
            scores[j, served], lines[j] = line[0] + line[1:] @ given[known][:, served], tuple(line.tolist())
        if lines:
            fills.append(Fill(present, lines))
    return tuple(centres.tolist()), tuple(fills), scores


class _Layout:
    """The columns that both hazards have, and the way from their coefficients to `Effects`."""

    def __init__(self, cells: Cells, scores: Floats, evidence: Floats) -> None:
        self.cells, self.scores, self.evidence = cells, scores, evidence
        self.lines = [
            Slope(j, centre, 1 / math.sqrt(np.average((values - centre) ** 2, weights=evidence)))
            for j, values in enumerate(scores)
            if np.ptp(values[cells.is_learnt]) > 1e-12 * abs(centre := float(np.average(values, weights=evidence)))
        ]
        term = cells.dates.term if cells.dates else np.zeros(len(evidence), dtype=np.int64)
        self.terms, term_codes = np.unique(term, return_inverse=True)
        log_term = np.log(np.maximum(term, 1))
        self.mean_log_term = float(np.average(log_term, weights=evidence))
        flags = [log_term - self.mean_log_term, *np.isnan(cells.scores), *cells.hits]
        self.has_flag = np.array([np.abs(flag).max() > 1e-9 for flag in flags])
        flags = [flag for flag, is_used in zip(flags, self.has_flag, strict=True) if is_used]

        factors = [Factor(own.codes, len(own.values), _SEGMENT_SPREAD, _SEGMENT_SPREAD) for own in cells.segments]
        if len(self.terms) > 1:
            factors.append(Factor(term_codes, len(self.terms), _TERM_SPREAD, _TERM_SPREAD))
        self.quarters = range(0)
        if not np.isnan(cells.quarter[cells.is_learnt]).all():
            last = int(np.nanmax(cells.quarter))
            self.quarters = range(max(int(np.nanmin(cells.quarter)), last - _MOST_QUARTERS), last + 1)
            size = len(self.quarters) + 1
            codes = np.nan_to_num((cells.quarter - self.quarters[0]).clip(0), nan=size - 1).astype(np.int64)
            shares = np.bincount(codes, evidence, size) / evidence.sum()
            factors.append(Factor(codes, size, _VINTAGE_STEP, _VINTAGE_STEP, shares))
        # With dates the baseline sets the level, so the constant only says how near the ceiling the book is.
        ridge = [
            _CEILING_SPREAD**-2 if cells.dates else _RIDGE,
            *[_FLAG_RIDGE] * len(flags),
            *[_RIDGE] * len(self.lines),
        ]
        numbers = np.array([np.ones(len(evidence)), *flags, *(line.of(scores) for line in self.lines)])
        self.design = Design(numbers, np.array(ridge), factors)

    def fitted(self, is_event: Flags, bands: Bands | None) -> FittedHazard:
        likelihood: Likelihood = bands.likelihood if bands else single_step(self.evidence, is_event)
        best, slopes = maximised(self.design, likelihood, np.zeros(self.design.size)), [*self.lines]
        for line in self.lines:
            if bends := self._bends(line, is_event):
                bent = best.with_numbers(np.array([bend.of(self.scores) for bend in bends]), _RIDGE, likelihood)
                if 2 * (bent.merit - best.merit) > _BENDS_ABOVE:
                    best, slopes = bent, slopes + bends
        best = best.retuned(likelihood).retuned(likelihood)
        multiplier = (bands.multiplier if bands else multiplier_of)(best.design.times(best.coefficients))
        effects, baselines = self._effects(best, slopes, bands.ceiling if bands else None), {}
        if bands and self.cells.dates:
            baselines = dict(zip(self.cells.dates.group.values, bands.baselines(multiplier), strict=True))
        return FittedHazard(Hazard(effects, baselines), best, bands, multiplier)

    def _bends(self, line: Slope, is_event: Flags) -> list[Slope]:
        """The evidence is in the events, so the knots follow them."""
        if line.score >= len(self.cells.given_scores):
            return []
        values, events = self.scores[line.score], self.evidence * is_event
        knots = np.quantile(values[events > 0], _KNOTS, weights=events[events > 0], method="inverted_cdf")
        learnt = values[self.cells.is_learnt]
        margin = 1e-9 / line.slope
        inner = [knot for knot in np.unique(knots).tolist() if learnt.min() + margin < knot < learnt.max() - margin]
        return [replace(line, knot=knot, is_bend=True) for knot in inner]

    def _effects(self, regression: Regression, slopes: list[Slope], ceiling: float | None) -> Effects:
        found, cells, flags = regression.coefficients, self.cells, np.zeros(len(self.has_flag))
        first_slope = 1 + self.has_flag.sum()
        flags[self.has_flag] = found[1:first_slope]
        per_log_term, *shifts = flags.tolist()
        by_factor = (found[place].tolist() for place in regression.design.places())
        return Effects(
            constant=float(found[0]) - per_log_term * self.mean_log_term,
            slopes=tuple(replace(own, slope=own.slope * float(found[first_slope + i])) for i, own in enumerate(slopes)),
            no_score=tuple(shifts[: len(cells.scores)]),
            knockouts=tuple(shifts[len(cells.scores) :]),
            segments=tuple(dict(zip(own.values, next(by_factor), strict=True)) for own in cells.segments),
            terms=dict(zip(self.terms.tolist(), next(by_factor), strict=True)) if len(self.terms) > 1 else {},
            per_log_term=per_log_term,
            vintages=dict(zip(self.quarters, next(by_factor)[:-1], strict=True)) if self.quarters else {},
            vintage_step=regression.design.factors[-1].spread if self.quarters else 0.0,
            ceiling=ceiling,
        )
