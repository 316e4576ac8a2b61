"""The one scan of the later applicants, and the bads that are due among them."""

import contextlib
from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.db.database import Columns
from sqlcut.db.quoting import literal
from sqlcut.fits.bins import Floats, per
from sqlcut.fits.outlook import Loans
from sqlcut.fits.promised import Due, Later, Rated, due_by_bands, due_by_model
from sqlcut.fits.shrinkage import Integers
from sqlcut.outcomes.history import History
from sqlcut.validation.monitoring.expectations import Model
from sqlcut.validation.monitoring.promise import Promise


@dataclass(frozen=True, eq=False)
class Cells:
    """The rows of `later_accounts`. A group is those of one cohort, band, decision and standing."""

    found: Columns
    cohorts: list[str]
    cohort: Integers
    band: Integers
    """As it is published."""
    promised: Integers
    """The band of `Promise.bands`."""
    later: Later
    due: Due
    has_declines: bool
    """Whether the source shows the later applicants who were declined."""

    def where(self, decision: str, *standings: str) -> np.ndarray:
        is_so = self.found["decision"] == decision
        return np.asarray(is_so & np.isin(self.found["standing"], standings) if standings else is_so)

    @property
    def bads(self) -> Floats:
        return np.asarray(self.later.weight * ~np.isnan(self.found["bad_age"].astype(float)))


def scan(run: Run, promise: Promise) -> Columns:
    rule, model, period = promise.rule, promise.model, promise.expectations.period
    score = f"case when {rule.score.is_usable_sql} then {rule.score.direction} * ({rule.score.sql}) end"
    decision = rule.decision_sql
    extra = {
        "decision": f"case when {rule.is_test_sql} then 'test' else {decision} end" if rule.test else decision,
        "score": score if promise.edges else "cast(null as double)",
        "segment": rule.segmentation.sql if rule.segmentation else literal("all"),
    }
    if period:
        extra["period"] = run.render("macros/period", sql=period, period_type=promise.expectations.period_type).strip()
    if model:
        for name, parts in (("input", model.inputs), ("hit", model.knockouts), ("segment", model.segments)):
            extra |= {f"{name}_{i}": sql for i, sql in enumerate(parts)}
        extra |= {"group": model.group or literal("all"), "term": f"cast({model.term or 'null'} as double)"}
    number = None
    with contextlib.suppress(ValueError):
        number = float(promise.since) if isinstance(promise.since, str) else None
    frozen = {f"frozen_{name}": sql for name, sql in extra.items()}
    run.build("later_accounts", extra=frozen, edges=list(promise.edges.values())[:-1], since_number=number)
    found = run.columns("later_accounts", "where cohort is not null order by all")
    return found | {"undated": np.array(run.value("later_accounts", "count(*) > count(cohort)"))}


def priced(run: Run, promise: Promise, found: Columns, history: History | None) -> Cells:
    is_undated, weight = bool(found.pop("undated")), found["weight"]
    cohorts, cohort = _coded(found["cohort"])
    decision, standing = _coded(found["decision"])[1], _coded(found["standing"])[1]
    band = np.array([*promise.edges, 0])[found["place"]]
    segments, segment = _coded(found["segment"])
    promised = np.zeros(len(weight), dtype=np.int64)
    for code, label in enumerate(segments):
        promised[segment == code] = promise.bands.of(label, found["score"][segment == code])

    # A band's declined were promised worse odds. Once the lender books more of it, the promise for some is theirs.
    rates, is_declined = promise.bands.rates, found["standing"] == "declined"
    before, alike = per(rates.declined, rates.applicants).clip(0, 1)[promised], _joint(promised, decision)
    now = (np.bincount(alike, weight * is_declined) / np.bincount(alike, weight))[alike]
    raised = np.where(is_declined, per(before, now), per(before - now, 1 - now)).clip(0, 1)

    age = np.zeros(len(weight))
    if history and promise.timing is not None:
        age = history.ages(history.settings.as_of, np.round(found["opened_day"]).astype("datetime64[D]"))
    odds, odds_error = promise.odds, promise.expectations.odds.error
    later = Later(_joint(cohort, band, decision, standing), weight, age, raised, odds[promised], odds_error)
    if model := promise.model:
        due = due_by_model(model.outlook, model.error, _rated(model, found), later)
    else:
        due = due_by_bands(rates, odds, np.ones(1) if promise.timing is None else promise.timing, promised, later)
    has_declines = bool(run.plan.job.rejects and (is_declined.any() or not is_undated))
    return Cells(found, cohorts, cohort, band, promised, later, due, has_declines)


def _rated(model: Model, found: Columns) -> Rated:
    """A group that the approved run did not have takes the baseline of the one with most defaults."""
    error, (groups, group) = model.error, _coded(found["emergence_group"])
    largest = max(error.pools, key=lambda name: sum(error.events[pool] for pool in set(error.pools[name])))
    term = np.nan_to_num(found["term"].astype(float)).astype(np.int64)
    if model.term:
        term[term == 0] = len(model.outlook.default.baselines[largest].by_age) - 1
    curve = _joint(group, term)
    firsts = np.unique(curve, return_index=True)[1]
    curves = [(name if (name := groups[group[i]]) in error.pools else largest, int(term[i]) or None) for i in firsts]
    default = found["default_multiplier"]
    loans = Loans(curve, -np.ones(len(curve)), default, found.get("repayment_multiplier", 0 * default))
    return Rated(curves, loans, np.array([found[f"input_{j}"] for j in range(len(model.inputs))]))


def _coded(labels: np.ndarray) -> tuple[list[str], Integers]:
    values = sorted(set(labels))
    places = {value: place for place, value in enumerate(values)}
    return values, np.fromiter(map(places.__getitem__, labels), np.int64, len(labels))


def _joint(*codes: Integers) -> Integers:
    """A number from 0 for each combination that occurs."""
    return np.unique(np.ravel_multi_index(codes, [each.max() + 1 for each in codes]), return_inverse=True)[1]
