"""A job bound to its source: every expression resolved and checked. It does not change during a run."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from sqlcut.db.sql_text import is_integer, names_in
from sqlcut.db.templates import render
from sqlcut.economics.scenario import Scenario
from sqlcut.job import limits
from sqlcut.job.methods import METHODS, methods_of
from sqlcut.job.models import Fairness
from sqlcut.job.outcomes import RUN_OFF
from sqlcut.job.schema import Job
from sqlcut.job.warning_codes import RunWarning
from sqlcut.rule.parts import Knockout, Scope, Score, Segmentation, passing
from sqlcut.rule.stored import Rule


@dataclass(frozen=True)
class BoundFeature:
    sql: str
    """The feature as text or as a DOUBLE."""
    is_text: bool
    is_categorical: bool


@dataclass(frozen=True)
class Plan:
    job: Job
    source_columns: Mapping[str, str]
    """Each column of the source, with its type."""
    resolved: Mapping[str, str]
    """The SQL of each job key that holds an expression."""
    types: Mapping[str, str]
    """The type of each such SQL."""
    where: str | None
    columns: Mapping[str, str | None]
    given_scores: tuple[Score, ...]
    """The scores that the source has. Trained ones join them during the run."""
    scenarios: tuple[Scenario, ...]
    segmentations: tuple[Segmentation, ...]
    protected: Mapping[str, str]
    warnings: tuple[RunWarning, ...]
    features: Mapping[str, Mapping[str, BoundFeature]] = field(default_factory=dict)
    """Each model's features."""
    characteristics: Mapping[str, BoundFeature] = field(default_factory=dict)
    knockouts: tuple[Knockout, ...] = ()
    scope: str | None = None
    """Whom the rule is for. `where` includes it."""

    def rule_on(self, score: Score, is_today: bool = False) -> Rule:
        """The job's scope and knock-outs before a score, as yet without cut-offs. Today's lacks the new knock-outs."""
        return Rule(score, knockouts=tuple(k for k in self.knockouts if not (is_today and k.is_new)), scope=self._scope)

    def passing(self) -> list[str]:
        """The predicates that hold for the rows in scope that no knock-out declines."""
        return passing(self._scope, self.knockouts)

    @property
    def _scope(self) -> Scope | None:
        return Scope(self.scope, self.job.source.scope or "") if self.scope else None

    def counted_sql(self, *scores: Score) -> str:
        """Holds for the rows that a rule on these scores decides. A knock-out needs no score."""
        scored = " and ".join(f"isfinite({score.sql})" for score in scores if score.no_score == "exclude")
        return (
            f"({' or '.join([scored, *(k.sql for k in self.knockouts)])})"
            if scored and self.knockouts
            else scored or "true"
        )

    def training_sql(self, has_outcome_rules: bool) -> str:
        """A predicate over the source's columns that holds for the usable training rows."""
        return render("macros/training_rows", **self.variables, has_outcome_rules=has_outcome_rules).strip()

    def columns_of(self, sql: str) -> set[str]:
        names = names_in(sql)
        return {column for column in self.source_columns if column.lower() in names}

    @property
    def risk_inputs(self) -> tuple[Score, ...]:
        """What the hazards have slopes on. Cash flows weigh loans by amount, so its own risk must be known."""
        if not self.job.has_cash_flows:
            return self.given_scores
        amount = f"cast({self.columns['exposure']} as double)"
        return (*self.given_scores, Score("amount", f"case when {amount} > 0 then {amount} end", scale="log"))

    @property
    def _mature_by(self) -> datetime.date | None:
        """The last day on which a mature account opened. With terms, each account has its own."""
        if not self.job.maturity or self.job.maturity.term or not self.job.maturity.months:
            return None
        from sqlcut.fits.months import last_opening  # It needs numpy.

        return last_opening(self.job.maturity.as_of, self.job.maturity.months)

    @property
    def variables(self) -> dict[str, object]:
        """What every template of the graph sees."""
        flags = {key: sql for key in ("bad", "holdout") if (sql := self.columns[key])}
        period, methods = self.columns["period"], methods_of(self.job)
        return {
            "job": self.job,
            "columns": self.columns,
            "where": self.where,
            "given_scores": self.given_scores,
            "risk_inputs": self.risk_inputs,
            "knockouts": self.knockouts,
            "scenarios": self.scenarios,
            "cash_scenarios": [(i, scenario.cash) for i, scenario in enumerate(self.scenarios) if scenario.cash],
            "segmentations": self.segmentations,
            "attributes": list(self.protected),
            "fairness": self.job.fairness or Fairness.model_construct(),
            "mature_by": self._mature_by,
            "run_off": RUN_OFF,
            "most_months": limits.MONTHS,
            "inference": None,
            "counts_unranked": self.job.counts_unranked,
            "methods": methods,
            "without_payoffs": [name for name, method in METHODS.items() if not method.needs_payoffs],
            "fitted": [name for name in methods if METHODS[name].is_fitted],
            "numeric_flags": [key for key, sql in flags.items() if self.types[sql] != "BOOLEAN"],
            "period_type": _period_type(self.types[period]) if period else None,
        }


def _period_type(sql_type: str) -> str:
    if sql_type.startswith(("DATE", "TIMESTAMP")):
        return "date"
    return "bigint" if is_integer(sql_type) else "varchar"
