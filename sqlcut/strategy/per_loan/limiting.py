"""Holding per-loan rules to [constraints]: on the whole training book, and on the training part of a split."""

from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.rows import usable_rows
from sqlcut.db.quoting import double
from sqlcut.economics.limits import PARTS, linear_limits
from sqlcut.job.constraints import Constraints
from sqlcut.models.families import Floats
from sqlcut.models.rows import class_totals
from sqlcut.strategy.per_loan.estimation import Applicants
from sqlcut.strategy.per_loan.setting import Setting
from sqlcut.strategy.per_loan.shifting import PLACES_PER_UNIT, Bands, Limits, banded, best_shift, meets, places_of


@dataclass(frozen=True)
class Limiter:
    run: Run
    setting: Setting
    limits: Limits
    decided_weight: float
    """Of the training rows that pass the knock-outs and that a rule can judge."""

    def shift(self, score_sql: str, cutoff_sql: str, present: float = 0.0) -> float | None:
        """The `present` shift if it meets the limits on all the training rows, or else the best that does, or None."""
        accepted = self._scan(f"case when {score_sql} > {shifted_sql(cutoff_sql, present)} then 1e0 else 0e0 end")
        if meets(self.limits, accepted.amounts @ accepted.low):
            return present
        gap_sql = f"1 - (1 - ({score_sql})) / nullif(1 - {cutoff_sql}, 0)"
        return best_shift(lambda *where: self._scan(gap_sql, *where), self.limits, self.setting.totals.accounts)

    def shift_of_part(self, applicants: Applicants, gaps: Floats) -> float | None:
        """The same for a random part of the decided rows, which has its share of each limit's room."""
        weight, margin = applicants.weight, applicants.margin
        parts = weight * np.array([np.ones(len(gaps)), applicants.exposure, margin.clip(0), (-margin).clip(0)])
        limits = Limits(self.limits.factors, self.limits.room * weight.sum() / self.decided_weight)
        can_pass = np.isfinite(gaps)
        gaps, is_bad = gaps[can_pass], applicants.is_bad[can_pass]
        bands = banded(places_of(gaps), np.ones(len(gaps)), gaps, gaps, is_bad, parts[:, can_pass])
        if meets(limits, bands.amounts @ (bands.low > 0)):
            return 0.0
        return best_shift(lambda *where: bands, limits, accounts=0)

    def _scan(
        self, gap_sql: str, width: float = 1.0, parents: list[float] | None = None, parent_width: float = 0.0
    ) -> Bands:
        run, setting = self.run, self.setting
        sql = run.render(
            "macros/rules/shift_bands",
            staged=usable_rows(run, {"is_decided": setting.decided_sql, "loan_gap": gap_sql}),
            scenario_id=setting.scenario,
            good_weight=setting.class_weights[0],
            bad_weight=setting.class_weights[1],
            places_per_unit=PLACES_PER_UNIT,
            width=width,
            parents=parents,
            parent_width=parent_width,
        )
        rows = run.engine.rows(sql)
        found = {
            name: np.array([row[name] for row in rows])
            for name in ("band", "accounts", "low", "high", "is_bad", *PARTS)
        }
        parts = np.array([found[part] for part in PARTS])
        return banded(found["band"], found["accounts"], found["low"], found["high"], found["is_bad"], parts)


def limiter_of(run: Run, setting: Setting, constraints: Constraints) -> Limiter:
    """Limits on the accept rate are of all applicants: also the knocked out, and those whom no rule can judge."""
    everyone, (good, bad) = class_totals(run, setting.scenario), setting.class_weights
    applicants = good * everyone.good.weight + bad * everyone.bad.weight
    book = dict.fromkeys(("fixed_goods", "fixed_bads", "fixed_exposure", "fixed_losses"), 0.0) | {
        "accounts": everyone.accounts,
        "applicants": applicants,
        "all_applicants": applicants,
        "exposure": float(np.average(setting.rows.exposure, weights=setting.rows.weight)) * applicants,
    }
    factors, room = linear_limits(constraints, book)
    decided = good * setting.totals.good.weight + bad * setting.totals.bad.weight
    return Limiter(run, setting, Limits(factors, room + 1e-13 * everyone.accounts), decided)


def shifted_sql(cutoff_sql: str, shift: float | None) -> str:
    return f"(1 - (1 - {double(shift)}) * (1 - {cutoff_sql}))" if shift else cutoff_sql
