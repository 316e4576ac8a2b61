"""Scores against each other, two at a time, on the training rows that have both.

Each pair gets bins of its own, in the schema `paired`, so that its cut-offs are exact on those rows. Where no score is
missing, they start as a copy of the run's bins.
"""

import contextlib
import copy
import dataclasses
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sqlcut.cutoffs.assessing import calibrate
from sqlcut.cutoffs.binning import Binning, Proposal
from sqlcut.cutoffs.books import Book, read_books, split_by
from sqlcut.cutoffs.grid import Grid
from sqlcut.db.database import Columns, Row
from sqlcut.fits.bins import running_total
from sqlcut.fits.model_value import Cells, Lender, Value, roc_leads, value_of
from sqlcut.job.schema import Compare
from sqlcut.plan.binding import Plan
from sqlcut.plan.scores import Score
from sqlcut.policy.delong import compare_areas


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


def compare_scores(plan: Plan, settings: Compare, grids: list[Grid]) -> None:
    """Build `auc_tests`, `score_pairs`, `pair_values` and `challenger_swaps`."""
    database = plan.database
    plan.progress("Comparing scores")
    by_name = {score.name: score for score in plan.scores}
    pairs = list(itertools.combinations([by_name[name] for name in settings.scores or by_name], 2))
    compare_areas(plan, pairs, settings.sample_rows)
    chosen = database.rows(database.render("policy/chosen_thresholds"))
    gaps = database.rows("select score_id from row_faults where reason in ('missing_score', 'special_code')")
    partial = {plan.scores[row["score_id"]].name for row in gaps}

    with _paired(plan, pairs, partial) as paired:
        binning = Binning(paired, {"max_profit": "max_profit"})
        if partial & {score.name for score in paired.scores}:
            binning.bucket()
        else:
            binning.grids = [grids[list(by_name).index(score.name)] for score in paired.scores] if grids else []
            binning.start("policy/adopted_bins")
        _match_accept_rates(paired, binning, chosen)
        for step in ("measure/bands", "measure/areas", "policy/pair_edges"):
            database.build(step)
        edges = split_by(database.columns("select * from pair_edges order by score_id, cell"), "score_id")
        finite = [[float(edge) for edge in edges[j]["edge"][:-1]] for j in range(len(paired.scores))]
        paired.scan("pair_cells", "reduce/pair_cells", edges=finite)
        database.build("policy/pair_sums")
        swaps = database.render("policy/challenger_swaps")
        database.execute(f"create table main.challenger_swaps as {swaps}")
        described, values = _value_pairs(paired, settings)
    database.put("score_pairs", PairRow, described)
    database.put("pair_values", ValueRow, values)


@contextlib.contextmanager
def _paired(plan: Plan, pairs: list[tuple[Score, Score]], partial: set[str]) -> Iterator[Plan]:
    """The plan with no segments, and with two scores for each pair, each missing wherever the other is."""
    paired = copy.copy(plan)
    paired.segmentations = []
    paired.scores = [
        Score(score.name, f"(case when isfinite({other.sql}) then {score.sql} end)", direction=score.direction)
        if other.name in partial
        else dataclasses.replace(score, scale="linear")
        for pair in pairs
        for score, other in (pair, pair[::-1])
    ]
    plan.database.execute("create schema paired; set search_path = 'paired,main'")
    paired.stage()
    plan.database.build("census/segments")
    plan.database.build("census/segment_members")
    yield paired
    plan.database.execute("set search_path = 'main'; drop schema paired cascade")
    plan.stage()


def _match_accept_rates(paired: Plan, binning: Binning, chosen: list[Row]) -> None:
    """Measure each champion at its chosen cut-off, then find its challenger's cut-off with the nearest accept rate."""
    database = paired.database
    thresholds = {(row["score"], row["scenario"]): row["threshold"] for row in chosen}
    champions = [
        Proposal(row["ledger"], "champion", thresholds[row["score"], row["scenario"]])
        for row in database.rows("select * from ledgers where not is_holdout and score_id % 2 = 0 and accounts > 0")
        if (row["score"], row["scenario"]) in thresholds
    ]
    binning.propose(champions, [], {})
    binning.refine()
    rates = database.rows(database.render("policy/champion_rates"))
    challengers = [Proposal(row["ledger"], "challenger", accept_rate=row["accept_rate"]) for row in rates]
    binning.propose(champions + challengers, [], {"challenger": "nearest_rate"})
    binning.refine()


def _value_pairs(paired: Plan, settings: Compare) -> tuple[list[PairRow], list[ValueRow]]:
    database = paired.database
    bands = split_by(database.columns("select * from bands order by ledger, band"), "ledger")
    sums = split_by(database.columns("select * from pair_sums order by all"), "ledger")
    areas = {row["pool"]: row["auc"] for row in database.rows("select pool, auc from areas")}
    books = {(book.ledger["score_id"], book.ledger["scenario_id"]): book for book in read_books(paired, {})}
    described, values = [], []
    for first in range(0, len(paired.scores), 2):
        if (first, 0) not in books or books[first, 0].ledger["status"] != "ok":
            ledger: Row = books[first, 0].ledger if (first, 0) in books else {"accounts": 0, "status": "no_accounts"}
            names = (paired.scores[first].name, paired.scores[first + 1].name)
            described.append(PairRow(*names, ledger["accounts"], ledger["status"]))
            continue
        order = sorted((first, first + 1), key=lambda j: -round(areas[books[j, 0].ledger["pool"]], 12))
        strong, weak = (books[j, 0] for j in order)
        names = (strong.score.name, weak.score.name)
        aucs = (areas[strong.ledger["pool"]], areas[weak.ledger["pool"]])
        described.append(PairRow(*names, strong.ledger["accounts"], "ok", *aucs, *roc_leads(_roc(strong), _roc(weak))))
        for i, scenario in enumerate(paired.scenarios):
            cells = sums[books[first, i].ledger["ledger"]]
            lenders = (_lender(books[j, i], bands, cells, cells[f"edge_{j - first}"]) for j in order)
            found = value_of(
                Cells(*(cells[field.name] for field in dataclasses.fields(Cells))),
                *lenders,
                pools=settings.pools,
                pool_size=settings.pool_size or strong.ledger["accounts"],
                seed=paired.job.cutoffs.seed,
            )
            has_exposure = bool(paired.columns["exposure"]) or scenario.is_per_unit
            keys: Row = {"stronger": names[0], "weaker": names[1], "scenario": scenario.name}
            values += [ValueRow(**dataclasses.asdict(value), **keys, has_exposure=has_exposure) for value in found]
    return described, values


def _roc(book: Book) -> tuple[np.ndarray, np.ndarray]:
    bads, goods = running_total(book.bins.bad), running_total(book.bins.good)
    return bads / bads[-1], goods / goods[-1]


def _lender(book: Book, bands: dict[int, Columns], cells: Columns, edge: np.ndarray) -> Lender:
    """A lender that uses this score: its best cut-off, and a break-even price for each of its bands."""
    own, ledger, pricing = bands[book.ledger["ledger"]], book.ledger, book.job.pricing
    chances = np.array([row.priced_pd for row in calibrate(book, own)])
    loan_size = cells["exposure"][~cells["is_bad"]].sum() / ledger["goods"]
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = chances / (1 - chances) * -book.payoffs.bad_accepted / loan_size
    is_per_unit = book.job.columns.exposure or book.scenario.is_per_unit
    cap = pricing.rate_cap if pricing and pricing.rate_cap and is_per_unit else math.inf
    rates = np.where(np.isfinite(rates) & (rates <= cap), np.round(rates, 12), math.inf)
    best = ledger["best_position"]
    return Lender(
        accepts=edge >= (book.bins.low[best - 1] if best else math.inf),
        rate=rates[np.searchsorted(-own["low"], -edge).clip(max=len(rates) - 1)],
    )
