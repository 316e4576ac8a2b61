"""The cut-offs that an option leaves to sqlcut, beside those that it gives by hand, within limits on the whole book."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, read_curves
from sqlcut.bins.refinement import Proposal, RivalBin
from sqlcut.book.context import Run
from sqlcut.cutoffs.refer import COLUMNS, Bands, BandSearch
from sqlcut.economics.limits import BandTerms, band_terms, cutoff_terms
from sqlcut.errors import InputError, suggest
from sqlcut.fits.pairs import Pair
from sqlcut.job.option_consistency import reversed_bands
from sqlcut.job.option_list import Listed, options_of, pins_of
from sqlcut.rule.parts import Score

if TYPE_CHECKING:
    from sqlcut.fits.shared_bands import Ends


@dataclass(frozen=True)
class Choice:
    """An option's thresholds in one segment, or in the whole book. There is no row where nothing meets the limits."""

    option: str
    segment_id: int
    accept: float
    refer: float
    gap: float | None
    """The most that other cut-offs within the limits could add, over all the segments."""


@dataclass(frozen=True)
class _Found:
    pairs: list[Pair] | None
    gap: float | None
    rivals: list[RivalBin]


def open_options(run: Run, scores: list[Score]) -> list[Listed]:
    """The options that need this search. It raises the faults that only the book can show."""
    job, found, faults = run.plan.job, [], list[str]()
    searched = [option for option in options_of(job) if option.is_searched]
    segments = run.rows("segments") if searched else []
    for option in searched:
        labels = [row["segment"] for row in segments if row["segment_by"] == (option.keys.segment_by or "all")]
        direction = next(score.direction for score in scores if score.name == option.score)
        faults += _unknown_segments(option, labels)
        faults += reversed_bands(job, f"options.{option.name}", option.keys, str(option.score), direction)
        if any(None in pins_of(job, option, label, direction)[: 1 + option.keys.refers] for label in labels):
            found.append(option)
    if faults:
        raise InputError(*faults)
    return found


def _unknown_segments(option: Listed, labels: list[str]) -> Iterator[str]:
    for key, picked in option.keys.picks.items():
        for label in picked if isinstance(picked, dict) else ():
            if label not in labels:
                lack = f'no account has {option.keys.segment_by} = "{label}"'
                yield f"options.{option.name}.{key}: {lack}. {suggest(label, labels)}"


def refine_options(
    run: Run, scores: list[Score], options: list[Listed], is_small: bool
) -> tuple[list[Proposal], list[RivalBin]]:
    """The cut-offs by hand, so that each comes to lie on an edge, and the wide bins that could hold any other.

    As for `allocation`, limits that segments share split no more of a large book's bins.
    """
    proposals, rivals = list[Proposal](), list[RivalBin]()
    for number, option in enumerate(options):
        curves = curves_of(run, scores, option, COLUMNS)
        for terms in _ever_looser(option, curves[0]) if curves else ():
            whole, *segments = (_bands(option, curve, terms) for curve in curves)
            if segments and not option.keys.picks:
                rivals += _one_by_one([whole], terms).rivals
            if _share_limits(own := segments or [whole], terms):
                rivals += _shared_rivals(own, terms) if is_small and any(each.is_wide.any() for each in own) else []
                break
            found = _one_by_one(own, terms)
            rivals += found.rivals
            if found.pairs:
                break
        proposals += [
            Proposal(curve.id, f"option_{number}_{end}", pin)
            for curve in curves[1:] or curves
            for end, pin in enumerate(_pins(option, curve))
            if pin is not None and math.isfinite(pin)
        ]
    return proposals, rivals


def choose_options(run: Run, scores: list[Score], options: list[Listed]) -> None:
    """Build `option_choices`, from the bins as they finally are."""
    choices = list[Choice]()
    for option in options:
        curves = curves_of(run, scores, option, COLUMNS)
        for terms in _ever_looser(option, curves[0]) if curves else ():
            whole, *segments = (_bands(option, curve, terms) for curve in curves)
            single = _one_by_one([whole], terms).pairs if segments and not option.keys.picks else None
            start, own = whole.at(single[0]) if single else None, segments or [whole]
            found = _shared(own, terms, start) if _share_limits(own, terms) else _one_by_one(own, terms)
            if found.pairs:
                pairs = zip(own, found.pairs, strict=True)
                choices += [_choice(option, bands.curve, bands.at(pair), found.gap) for bands, pair in pairs]
                choices += [_choice(option, whole.curve, start, found.gap)] if start else []
                break
    run.put("option_choices", Choice, choices)


def curves_of(run: Run, scores: list[Score], option: Listed, more: list[str]) -> list[CurveBins]:
    """The whole book's training curve, and then those of the option's segments."""
    plan, by = run.plan, option.keys.segment_by
    score_id = [score.name for score in scores].index(str(option.score))
    scenario_id = [scenario.name for scenario in plan.scenarios].index(option.scenario)
    column = [each.name for each in plan.segmentations].index(by) if by else -1
    only = f"score_id = {score_id} and scenario_id = {scenario_id} and segmentation in (-1, {column})"
    return list(read_curves(run, scores, more=more, only=only))


def _ever_looser(option: Listed, book: CurveBins) -> Iterator[BandTerms]:
    """Cut-offs by hand that leave no way to meet the limits are measured all the same, with the rest at their best."""
    terms = (band_terms if option.keys.refers else cutoff_terms)(book.job, book.totals)
    yield terms
    if option.keys.picks:
        for dropped in sorted({len(book.job.limits), len(terms.room)} - {0}):
            rows = [0, *range(1 + dropped, terms.factors.shape[1])]
            yield BandTerms(terms.factors[:, rows], terms.room[dropped:], terms.slack)


def _bands(option: Listed, curve: CurveBins, terms: BandTerms) -> Bands:
    return Bands(curve, terms.factors, _pins(option, curve))


def _pins(option: Listed, curve: CurveBins) -> list[float | None]:
    pins = pins_of(curve.job, option, curve.totals["segment"], curve.score.direction)
    return pins if option.keys.refers else [math.inf, pins[0]]


def _choice(option: Listed, curve: CurveBins, ends: list[float], gap: float | None) -> Choice:
    return Choice(option.name, curve.totals["segment_id"], ends[0 if option.keys.refers else 1], ends[1], gap)


def _share_limits(segments: list[Bands], terms: BandTerms) -> bool:
    return len(segments) > 1 and len(terms.room) > 0


def _ends(bands: Bands) -> "Ends":
    from sqlcut.fits.shared_bands import Ends  # It needs scipy.

    sums, is_allowed, is_edge = bands.with_insides(np.flatnonzero(bands.is_wide))
    return Ends(-sums[:, 0], sums[:, 1:], is_allowed, is_edge)


def _shared_rivals(segments: list[Bands], terms: BandTerms) -> list[RivalBin]:
    from sqlcut.fits.shared_bands import worth_splitting

    ends, rivals = [_ends(bands) for bands in segments], []
    for bands, own, is_rival in zip(segments, ends, worth_splitting(ends, terms.room, terms.slack), strict=True):
        wide = np.flatnonzero(bands.is_wide)
        rivals += bands.rival_bins(wide[is_rival[~own.is_edge] & ~bands.is_settled[wide]])
    return rivals


def _shared(segments: list[Bands], terms: BandTerms, start: list[float] | None) -> _Found:
    from sqlcut.fits.shared_bands import share

    ends = [_ends(bands) for bands in segments]
    edges = [np.flatnonzero(own.is_edge) for own in ends]
    uniform = [
        (int(own[bands.position(start[0])]), int(own[bands.position(start[1])]))
        for bands, own in zip(segments, edges, strict=True)
        if start
    ]
    shared = share(ends, terms.room, terms.slack, uniform or None)
    if not shared.pairs:
        return _Found(None, None, [])
    pairs = [
        (int(np.searchsorted(own, i)), int(np.searchsorted(own, j)))
        for own, (i, j) in zip(edges, shared.pairs, strict=True)
    ]
    gap = shared.upper_bound + sum(bands.sums(pair)[0] for bands, pair in zip(segments, pairs, strict=True))
    return _Found(pairs, gap if gap > 1e3 * terms.slack else 0.0, [])


def _one_by_one(segments: list[Bands], terms: BandTerms) -> _Found:
    """For one curve, or for several that share no limit."""
    searches = [BandSearch(bands, terms) for bands in segments]
    rivals = [rival for search in searches for rival in search.rival_bins()]
    pairs = [search.winner for search in searches if search.winner]
    if len(pairs) < len(searches):
        return _Found(None, None, rivals)
    return _Found(pairs, sum(search.most() - search.top for search in searches), rivals)
