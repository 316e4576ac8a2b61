"""The small tables through which SQL reads the model of what is still to come."""

import numpy as np

from sqlcut.book.context import Run
from sqlcut.db.database import Columns, joined
from sqlcut.fits.outlook import Loans, nodes_needed, quadrature
from sqlcut.fits.projection import Projection
from sqlcut.outcomes.history import History


def put_hazards(run: Run, projection: Projection, cohort: np.ndarray, history: History) -> int:
    """`hazards`, by month; and `hazards_ahead`, by the day on which an open account of these cohorts began.

    Returns the number of nodes in the latter.
    """
    maturity = run.plan.job.maturity
    assert maturity
    outlook, loans, as_of = projection.fitted.outlook, projection.loans, np.datetime64(maturity.as_of)
    count = _nodes(projection) if outlook.repayment else 1
    by_month, by_day = list[Columns](), list[Columns]()
    for i, (group, term) in enumerate(projection.curves):
        default, repay = outlook.curve(group, term)
        keys = {"curve": i, "term": term or 0}
        months = {"age": outlook.months(term), "default_hazard": default, "repay_hazard": repay}
        by_month.append(_broadcast(keys | months | {"is_held": outlook.is_held(group, term)}))

        firsts = np.unique(cohort[(loans.curve == i) & (loans.from_age >= 0)]).astype(np.int64).astype("datetime64[M]")
        days = np.unique(firsts.astype("datetime64[D]")[:, None] + np.arange(31))
        days = days[days <= as_of]
        # The declined stand where an account would that opened the next day.
        from_age = np.append(history.ages(maturity.as_of, days), -1)
        ahead, *nodes = quadrature(default, repay, from_age, count)
        columns = {
            "opened_day": np.append(days, as_of + 1).astype(np.int64),
            "from_age": from_age,
            "default_ahead": ahead,
            "default_in_all": default.sum(),
            "lift": outlook.lift(term, from_age),
        }
        for name, values in zip(("weight", "passed", "repaid"), nodes, strict=True):
            columns |= {f"{name}_{k}": values[:, k] for k in range(count if outlook.repayment else 0)}
        by_day.append(_broadcast(keys | columns))
    groups = [group for group, _ in projection.curves]
    for name, parts in (("hazards", by_month), ("hazards_ahead", by_day)):
        run.database.put_columns(run.own("by_curve"), joined(parts))
        run.build("named_curves", into=name, groups=groups, is_by_day=parts is by_day)
    return count


def _nodes(projection: Projection) -> int:
    def of_curve(i: int) -> int:
        own = Loans(*(values[projection.loans.curve == i] for values in vars(projection.loans).values()))
        return nodes_needed(projection.default[i], projection.repay[i], own)

    return max(map(of_curve, range(len(projection.curves))))


def put_expected_endings(run: Run, projection: Projection | None, found: Columns) -> None:
    """`expected_endings`: of the open accounts, by cohort and month."""
    names = ("curve", "cohort", "is_holdout", "age", "bads", "repaid", "held_bads")
    parts = [{name: np.zeros(0, dtype=float if name in names[4:] else np.int64) for name in names}]
    if projection and (is_booked := projection.loans.from_age >= 0).any():
        curve, weight = projection.loans.curve[is_booked], found["weight"][projection.is_unknown][is_booked]
        cohort, is_holdout = (found[name][projection.is_unknown][is_booked].astype(np.int64) for name in names[1:3])
        code = ((cohort - cohort.min()) * len(projection.curves) + curve) * 2 + is_holdout
        _, first, key = np.unique(code, return_index=True, return_inverse=True)
        for age, chances in enumerate(projection.months()):
            bads, repaid = (np.bincount(key, weight * chance[is_booked]) for chance in chances)
            held = bads * projection.is_held[curve[first], age]
            values = (curve[first], cohort[first], is_holdout[first], age, bads, repaid, held)
            parts.append(_broadcast(dict(zip(names, values, strict=True))))
    columns = joined(parts)
    run.database.put_columns(run.own("by_curve"), columns | {"term": 0 * columns["curve"]})
    groups = [group for group, _ in projection.curves] if projection else []
    run.build("named_curves", into="expected_endings", groups=groups, is_by_day=False)


def _broadcast(columns: dict[str, object]) -> Columns:
    return dict(zip(columns, map(np.array, np.broadcast_arrays(*columns.values())), strict=True))  # type: ignore[arg-type]
