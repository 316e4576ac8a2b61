"""Scores against each other, two at a time, on the training rows that have both and pass the knock-outs.

Each pair gets bins of its own, among this step's working tables, so that its cut-offs are exact on those rows.
Where no score is missing, they start as a copy of the run's bins.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from sqlcut.bins.buckets import bucket
from sqlcut.bins.curve_bins import CurveBins, best_positions, read_curves
from sqlcut.bins.grid import Grid
from sqlcut.bins.refinement import Proposal, Request, optimise
from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.book.profile import Profile
from sqlcut.cutoffs.estimates import calibrate
from sqlcut.db.database import Columns, Row, split_by
from sqlcut.fits.bins import Floats, running_total
from sqlcut.fits.model_value import Cells, Lender, Value, roc_leads, value_of
from sqlcut.job.schema import Compare
from sqlcut.rule.parts import Score
from sqlcut.validation.delong import rivals_of


@dataclass(frozen=True)
class ValueRow(Value):
    stronger: str
    weaker: str
    scenario: str
    has_exposure: bool


@dataclass(frozen=True)
class PairRow:
    stronger: str
    weaker: str
    accounts: int
    status: str
    stronger_auc: float | None = None
    weaker_auc: float | None = None
    stronger_lead: float | None = None
    weaker_lead: float | None = None


@dataclass(frozen=True)
class Pair:
    """The places of a champion and its challenger among the paired scores."""

    score_id: int
    challenger_id: int


def compare_scores(
    run: Run,
    profile: Profile,
    inference: Inference | None,
    scores: list[Score],
    grids: list[Grid],
    partial_scores: set[str],
) -> None:
    settings = run.plan.job.compare or Compare()
    run.progress("Comparing scores")
    rivals, names = rivals_of(run, scores), [score.name for score in scores]
    paired = [_beside(score, other, partial_scores) for pair in rivals for score, other in (pair, pair[::-1])]
    pairs = [Pair(place, place + 1) for place in range(0, len(paired), 2)]
    profile = dataclasses.replace(profile, segment_ids=[])
    run = run.using(scores=paired, segmentations=(), profile=profile, knocked_out_side="exclude")
    run.put("pairs", Pair, pairs)
    for table in ("scores", "scored_accounts", "segments", "segment_members", "populations"):
        run.build(table)
    # The profile has the whole book's class weights, unless outcomes are inferred.
    has_own_bins = partial_scores & {score.name for score in paired} or (run.plan.knockouts and inference)
    if has_own_bins:
        grids = bucket(run, profile, paired)
    else:
        grids = [grids[names.index(score.name)] for score in paired] if grids else []
        run.build("adopted_running", into="running")
        run.build("running_bins", into="first_bins")
        run = run.using(counts_unranked=False)
    for table in ("population_totals", "curves", "pair_curves"):
        run.build(table)
    proposers = [partial(_champions, run), partial(_challengers, run)]
    optimise(run, profile, grids, {"max_profit": "max_profit"}, proposers, is_summed=not has_own_bins)
    for table in ("bands", "areas", "pair_edges"):
        run.build(table)
    edges = split_by(run.columns("pair_edges", "order by score_id, cell"), "score_id")
    run.build("pair_cells", pairs=pairs, edges=[edges[j]["edge"][:-1].tolist() for j in range(len(paired))])
    run.build("pair_sums")
    run.build("challenger_swaps")
    _value_pairs(run, paired, pairs, settings, is_simulated=not inference)


def _beside(score: Score, other: Score, partial_scores: set[str]) -> Score:
    """A score that is missing wherever the other is."""
    if other.name not in partial_scores:
        return dataclasses.replace(score, scale="linear", no_score="exclude")
    sql = f"(case when isfinite({other.sql}) then {score.sql} end)"
    return Score(score.name, sql, direction=score.direction, band_edges=score.band_edges)


def _champions(run: Run) -> Request:
    """Each champion at its chosen cut-off."""
    return Request([Proposal(method="champion", **row) for row in run.fetch("champions")])


def _challengers(run: Run) -> Request:
    """Each challenger at the cut-off whose accept rate is nearest its champion's."""
    rates = [Proposal(method="challenger", **row) for row in run.fetch("champion_rates")]
    return Request(rates, searches={"challenger": "nearest_rate"})


def _value_pairs(run: Run, scores: list[Score], pairs: list[Pair], settings: Compare, is_simulated: bool) -> None:
    bands = split_by(run.columns("bands", "order by curve_id, band"), "curve_id")
    sums = split_by(run.columns("pair_sums", "order by all"), "curve_id")
    areas, best = {row["population_id"]: row["auc"] for row in run.rows("areas")}, best_positions(run)
    curves = {(curve.totals["score_id"], curve.totals["scenario_id"]): curve for curve in read_curves(run, scores)}
    described, values = [], []
    for first, second in map(dataclasses.astuple, pairs):
        totals: Row = curves[first, 0].totals if (first, 0) in curves else {"accounts": 0, "status": "no_accounts"}
        if totals["status"] != "ok":
            described.append(PairRow(scores[first].name, scores[second].name, totals["accounts"], totals["status"]))
            continue
        aucs = {j: areas[curves[j, 0].totals["population_id"]] for j in (first, second)}
        strong, weak = order = sorted(aucs, key=lambda j: -round(aucs[j], 12))
        names = (scores[strong].name, scores[weak].name)
        leads = roc_leads(_roc(curves[strong, 0]), _roc(curves[weak, 0]))
        described.append(PairRow(*names, totals["accounts"], "ok", aucs[strong], aucs[weak], *leads))
        for i, scenario in enumerate(run.plan.scenarios):
            cells = sums[curves[first, i].id]
            edges = {first: cells["edge_0"], second: cells["edge_1"]}
            found = value_of(
                Cells(*(cells[field.name] for field in dataclasses.fields(Cells))),
                *(_lender(curves[j, i], best[curves[j, i].id], bands, edges[j]) for j in order),
                pools=settings.pools if is_simulated else 0,
                pool_size=settings.pool_size or totals["accounts"],
                seed=run.plan.job.cutoffs.seed,
            )
            has_exposure = bool(run.plan.columns["exposure"]) or scenario.is_per_unit
            keys: Row = {"stronger": names[0], "weaker": names[1], "scenario": scenario.name}
            values += [ValueRow(**dataclasses.asdict(value), **keys, has_exposure=has_exposure) for value in found]
    run.put("score_pairs", PairRow, described)
    run.put("pair_values", ValueRow, values)


def _roc(curve: CurveBins) -> tuple[np.ndarray, np.ndarray]:
    bads, goods = running_total(curve.bins.bad), running_total(curve.bins.good)
    return bads / bads[-1], goods / goods[-1]


def _lender(curve: CurveBins, best: int, bands: dict[int, Columns], edge: np.ndarray) -> Lender:
    """A lender that uses this score: its best cut-off, and for each of its bands the break-even rate of `pricing`."""
    own, pricing = bands[curve.id], curve.job.pricing
    chances = np.array([row.priced_pd for row in calibrate(curve, own)])
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = chances / (1 - chances) * _cost_per_unit_lent(curve, own)
    is_per_unit = curve.job.columns.exposure or curve.scenario.is_per_unit
    cap = pricing.rate_cap if pricing and pricing.rate_cap and is_per_unit else math.inf
    rates = np.where(np.isfinite(rates) & (rates <= cap), np.round(rates, 12), math.inf)
    return Lender(
        accepts=edge >= (curve.bins.low[best - 1] if best else math.inf),
        rate=rates[np.searchsorted(-own["low"], -edge).clip(max=len(rates) - 1)],
    )


def _cost_per_unit_lent(curve: CurveBins, bands: Columns) -> Floats:
    """Each band's own cost of a default over its loan size, as in pricing.sql. With no bads, it takes the book's."""
    goods, bads = bands["goods"], bands["bads"]
    lent_to_goods, lent_to_bads = (
        (bands["good_exposure"], bands["bad_exposure"]) if curve.job.columns.exposure else (goods, bads)
    )
    loan_size = np.where(goods > 0, lent_to_goods / goods, lent_to_bads / bads)
    of_the_book = -curve.payoffs.bad_accepted * bads.sum() / lent_to_bads.sum()
    own = -(bands["bad_margin"] + bands["bad_base"]) / bads / loan_size
    return np.asarray(np.where(bads > 0, own, of_the_book))
