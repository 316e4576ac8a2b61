"""The cut-offs that an option leaves to sqlcut, beside those that it gives by hand, within limits on the whole book."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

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


def search_options(
    run: Run, scores: list[Score], options: list[Listed], is_small: bool
) -> tuple[list[Proposal], list[RivalBin]]:
    """Build `option_choices`. The cut-offs by hand are proposed, so that each comes to lie on an edge of the bins."""
    choices, proposals, rivals = list[Choice](), list[Proposal](), list[RivalBin]()
    for number, option in enumerate(options):
        curves = curves_of(run, scores, option, COLUMNS)
        if not curves:
            continue
        book, *segments = curves
        for terms in _ever_looser(option, book):
            whole = _bands(option, book, terms)
            own = [_bands(option, curve, terms) for curve in segments] or [whole]
            single = _one_by_one([whole], terms) if not (segments and option.keys.picks) else None
            start = whole.at(single.pairs[0]) if single and single.pairs else None
            found = _best(own, terms, start, is_small) if segments else single
            assert found
            rivals += found.rivals + (single.rivals if single and segments else [])
            if found.pairs:
                break
        for bands, pair in zip(own, found.pairs or (), strict=False):
            choices.append(_choice(option, bands.curve, bands.at(pair), found.gap))
        if segments and found.pairs and start:
            choices.append(_choice(option, book, start, found.gap))
        proposals += [
            Proposal(bands.curve.id, f"option_{number}_{end}", pin)
            for bands in own
            for end, pin in enumerate(bands.pins)
            if pin is not None and math.isfinite(pin)
        ]
    run.put("option_choices", Choice, choices)
    return proposals, rivals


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
    pins = pins_of(curve.job, option, curve.totals["segment"], curve.score.direction)
    return Bands(curve, terms.factors, pins if option.keys.refers else (math.inf, pins[0]))


def _choice(option: Listed, curve: CurveBins, ends: list[float], gap: float | None) -> Choice:
    return Choice(option.name, curve.totals["segment_id"], ends[0 if option.keys.refers else 1], ends[1], gap)


def _best(segments: list[Bands], terms: BandTerms, start: list[float] | None, is_small: bool) -> _Found:
    if len(segments) == 1 or not len(terms.room):
        return _one_by_one(segments, terms)
    from sqlcut.fits.shared_bands import Ends, share  # It needs scipy.

    wides = [np.flatnonzero(bands.is_wide) for bands in segments]
    listed = [bands.with_insides(wide) for bands, wide in zip(segments, wides, strict=True)]
    ends = [Ends(-sums[:, 0], sums[:, 1:], is_allowed, is_edge) for sums, is_allowed, is_edge in listed]
    edges = [np.flatnonzero(own.is_edge) for own in ends]
    uniform = start and [
        (int(own[bands.position(start[0])]), int(own[bands.position(start[1])]))
        for bands, own in zip(segments, edges, strict=True)
    ]
    shared = share(ends, terms.room, terms.slack, uniform or None)
    rivals = []
    for bands, wide, own, is_rival in zip(segments, wides, ends, shared.rivals, strict=True):
        rivals += bands.rival_bins(wide[is_rival[~own.is_edge] & ~bands.is_settled[wide]]) if is_small else []
    if not shared.pairs:
        return _Found(None, None, rivals)
    pairs = [
        (int(np.searchsorted(own, i)), int(np.searchsorted(own, j)))
        for own, (i, j) in zip(edges, shared.pairs, strict=True)
    ]
    gap = shared.upper_bound + sum(bands.sums(pair)[0] for bands, pair in zip(segments, pairs, strict=True))
    return _Found(pairs, gap if gap > 1e3 * terms.slack else 0.0, rivals)


def _one_by_one(segments: list[Bands], terms: BandTerms) -> _Found:
    """For one curve, or for several that share no limit."""
    searches = [BandSearch(bands, terms) for bands in segments]
    rivals = [rival for search in searches for rival in search.rival_bins()]
    pairs = [search.winner for search in searches if search.winner]
    if len(pairs) < len(searches):
        return _Found(None, None, rivals)
    return _Found(pairs, sum(search.most() - search.top for search in searches), rivals)
