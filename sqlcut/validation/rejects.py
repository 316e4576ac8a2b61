"""How the answer moves with what only a test cell can tell: how much worse the declined applicants are."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.bins.curve_bins import CurveBins, read_curves, spared_today
from sqlcut.bins.grid import Grid
from sqlcut.book.context import Run
from sqlcut.book.inference import Inference
from sqlcut.db.database import Columns, Row
from sqlcut.economics.summed_payoffs import summed_payoff
from sqlcut.fits.bins import Floats
from sqlcut.rule.parts import Score

_MULTIPLIERS = (1.0, 1.5, 2.0, 4.0)
_LEAST, _MOST = 0.01, 100.0


@dataclass(frozen=True)
class Sensitivity:
    curve_id: int
    odds_multiplier: float
    threshold: float
    profit: float
    chosen_profit: float | None
    today: float | None
    current_profit: float | None
    break_even_multiplier: float | None
    chosen_break_even_multiplier: float | None
    status: str


def vary_multiplier(run: Run, scores: list[Score], grids: list[Grid], inference: Inference | None) -> None:
    assert run.plan.job.rejects
    assumed = inference.odds.multiplier if inference else run.plan.job.rejects.odds_multiplier or 1.0
    chosen = {row["curve_id"]: row for row in run.rows("measured", "where is_chosen and segment_id = 0")}
    spared = {curve_id: row["good_margin"] + row["bad_margin"] for curve_id, row in spared_today(run).items()}

    def of_score(j: int) -> Iterator[Sensitivity]:
        grid = grids[j] if grids else None
        own = [row for row in chosen.values() if row["score_id"] == j]
        cells = _declined_cells(run, scores, j, grid, own) if inference else None
        for curve in read_curves(run, scores, more=["profit"], only=f"segment_id = 0 and score_id = {j}"):
            yield from _sensitivities(curve, chosen[curve.id], cells, assumed, spared.get(curve.id, 0.0))

    run.put("reject_sensitivities", Sensitivity, [row for j in range(len(scores)) for row in of_score(j)])


def _declined_cells(run: Run, scores: list[Score], j: int, grid: Grid | None, chosen: list[Row]) -> Columns | None:
    """Score `j`'s declined applicants, in cells of like odds that no chosen or current cut-off splits."""
    has_effects = run.plan.knockouts or run.plan.segmentations or run.plan.job.maturity
    follows_score = len(scores) == 1 and scores[0].is_straight and not has_effects
    if follows_score and all(scenario.is_constant for scenario in run.plan.scenarios):
        run.build("reject_bins", into="reject_cells")
    else:
        edges = {at for row in chosen for at in (row["threshold"], _today(row)) if at is not None and at < math.inf}
        run.build("reject_cells", j=j, grid=grid, edges=sorted(edges, reverse=True), follows_score=follows_score)
    cells = run.columns("reject_cells", "order by all")
    run.drop("reject_cells")
    return cells if len(cells["low"]) else None


def _today(totals: Row) -> float | None:
    today: float | None = totals["worst_booked" if totals["current_threshold"] is None else "current_threshold"]
    return today


def _sensitivities(
    curve: CurveBins, chosen: Row, cells: Columns | None, assumed: float, spared: float
) -> Iterator[Sensitivity]:
    """`spared` is what today's policy earns on those whom only a new knock-out declines."""
    lows, slack = np.append(math.inf, curve.bins.low), curve.totals["slack"]
    profits_at, is_edge, last_reject = _profits(curve, cells, assumed)
    threshold, chosen_at = _today(curve.totals), chosen["threshold"]
    today, place = (None if at is None else int((curve.bins.low >= at).sum()) for at in (threshold, chosen_at))
    is_edge[[at for at in (today, place) if at is not None]] = True
    status, break_even, chosen_break_even = "no_rejects", None, None
    if today is not None and last_reject > today:
        looser = today + 1 + np.flatnonzero(is_edge[today + 1 :])

        def lead(rivals: np.ndarray, multiplier: float, is_whole: bool = False) -> float:
            profits, change = profits_at(multiplier)
            return float(profits[rivals].max() - profits[today] - (spared + change if is_whole else 0) - slack)

        status, break_even = _root(lambda multiplier: lead(looser, multiplier))
        if place is not None and place > today:
            _, chosen_break_even = _root(lambda multiplier: lead(np.array([place]), multiplier, is_whole=True))
    for multiplier in sorted({*_MULTIPLIERS, assumed}):
        profits, change = profits_at(multiplier)
        allowed = profits if multiplier == assumed else np.where(is_edge, profits, -math.inf)
        best = int(np.argmax(allowed >= allowed.max() - slack))
        chosen_profit = None if place is None else float(profits[place])
        current_profit = None if today is None else float(profits[today]) + spared + change
        figures = (profits[best], chosen_profit, threshold, current_profit, break_even, chosen_break_even)
        yield Sensitivity(curve.id, multiplier, lows[best], *figures, status)


def _profits(
    curve: CurveBins, cells: Columns | None, assumed: float
) -> tuple[Callable[[float], tuple[Floats, float]], np.ndarray, int]:
    """For any multiplier, the profit at each position and the change in `spared`; the positions that split no cell;
    and the last with a reject."""
    totals, low = curve.totals, curve.bins.low
    profits, is_edge = (
        np.append(totals["profit_reject_all"], curve.columns["profit"]),
        np.ones(len(low) + 1, dtype=bool),
    )
    if cells is None:
        return lambda multiplier: (profits, 0.0), is_edge, 0
    has_score = ~np.isnan(cells["low"])
    first, last = (1 + np.searchsorted(-low, -cells[end][has_score]) for end in ("high", "low"))
    splits = np.bincount(first, minlength=len(profits)) - np.bincount(last, minlength=len(profits))
    position = np.where((cells["standing"] == 1) & (curve.score.no_score == "accept"), 0, len(profits))
    position[has_score] = last
    margin, base = (
        totals["bad_factor"] * summed_payoff(cells, curve.scenario, totals["scenario_id"], "bad", part)
        - totals["good_factor"] * summed_payoff(cells, curve.scenario, totals["scenario_id"], "good", part)
        for part in ("margin", "base")
    )
    odds, is_counted = (
        np.exp(np.minimum(cells["log_odds"], 30)),
        (cells["standing"] != 1) | (curve.score.no_score != "exclude"),
    )

    def profits_at(multiplier: float) -> tuple[Floats, float]:
        change = (1 / (1 + assumed * odds) - 1 / (1 + multiplier * odds)) * is_counted * cells["unrepaid_share"]
        accepted = np.bincount(position, change * margin, len(profits) + 1)[:-1].cumsum()
        return profits + change @ base + accepted, float((change * margin)[cells["standing"] == 3].sum())

    return profits_at, splits.cumsum() == 0, int(last.max(initial=0))


def _root(lead: Callable[[float], float]) -> tuple[str, float | None]:
    """The multiplier at which a lead that falls with it reaches 0."""
    if lead(_LEAST) <= 0:
        return "never_pays", None
    if lead(_MOST) > 0:
        return "always_pays", None
    low, high = _LEAST, _MOST
    for _ in range(26):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if lead(middle) > 0 else (low, middle)
    return "ok", float(f"{high:.6g}")
