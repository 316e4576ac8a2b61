"""What a job's per-loan rules work from: a chance of repayment, each loan's stakes, and a sample of rows."""

from dataclasses import dataclass

import numpy as np

from sqlcut.book.context import Run
from sqlcut.book.features import hindsight, protected_in
from sqlcut.book.plan import BoundFeature
from sqlcut.db.quoting import double
from sqlcut.db.templates import render
from sqlcut.economics.scenario import Scenario
from sqlcut.errors import InputError
from sqlcut.job.models import Rules
from sqlcut.models import scoring
from sqlcut.models.component import Component, learn
from sqlcut.models.design import Feature, Selection
from sqlcut.models.families import Floats
from sqlcut.models.glm import FitError, rounded
from sqlcut.models.hindsight import ANY_COLUMN, PROFIT_COLUMN, evidence, mend, unvouched
from sqlcut.models.parts import LEAST_ACCOUNTS
from sqlcut.models.rows import Rows, Totals, class_totals, sample, sampled_rows, staged_features
from sqlcut.models.training import DefaultModel, Trained, scenario_position
from sqlcut.strategy.per_loan.estimation import Applicants
from sqlcut.strategy.per_loan.typical_endings import typical_stakes

_PROBABILITY = "probability"


@dataclass(frozen=True)
class Stakes:
    """SQL for what accepting earns over rejecting on a good loan, and what it costs on a bad one."""

    gain: str
    loss: str
    are_means: bool = False

    def cutoff_sql(self, group: str | None = None, premium: float = 0.0, fixed: float | None = None) -> str:
        return render("macros/rules/cutoff", stakes=self, group=group, premium=premium, fixed=fixed).strip()


@dataclass(frozen=True)
class Setting:
    rules: Rules
    scenario: int
    model: DefaultModel | None
    probability_sql: str
    stakes: Stakes
    known_sql: str
    """Holds for the rows that have both a chance of repayment and a cut-off. The rules see no others."""
    decided_sql: str
    """Holds for those of them that pass the knock-outs."""
    totals: Totals
    class_weights: tuple[float, float]
    rows: Rows
    cutoff: Floats
    base: Floats

    def rule_name(self, method: str) -> str:
        prefix = self.model.settings.default_model if self.model else "score"
        return method if method.startswith("mu") else f"{prefix}_{method}"

    def score_sql(self, coefficients: Floats | None) -> str:
        """P(good), or x'theta for a rule that has coefficients."""
        if coefficients is None:
            return self.probability_sql
        if self.model:
            line = scoring.predictor_sql(self.model.component.columns, coefficients, self.model.features)
            return render("macros/rules/utility_score", line=line).strip()
        return render(
            "macros/rules/utility_score", probability=self.probability_sql, theta=coefficients.tolist()
        ).strip()

    def applicants(self, chosen: Selection, component: Component | None = None) -> Applicants:
        """Sampled rows as `component` sees them, or else the job's own model."""
        rows = self.rows.take(chosen)
        if self.model:
            component = component or self.model.component
            probability = scoring.probability(component, rows.features, scoring.odds_factor(self.class_weights))
            design = component.design(rows.features)
        else:
            probability = rows.features[_PROBABILITY].values
            design = probability[None]
        weight = rows.weight * np.where(rows.is_bad, self.class_weights[1], self.class_weights[0])
        return Applicants(probability, design, self.cutoff[chosen], weight, rows.margin, rows.is_bad, rows.exposure)

    def relearn(self, chosen: Selection, train: Selection) -> Applicants:
        """Preparation and selection are learnt again too, as they would otherwise have seen the rows left out."""
        if not self.model:
            return self.applicants(chosen)
        rows = self.rows.take(train)
        if min(rows.is_bad.sum(), (~rows.is_bad).sum()) < LEAST_ACCOUNTS:
            raise FitError(f"has fewer than {LEAST_ACCOUNTS} goods or bads to learn from.")
        batch = self.model.part.batch(rows, np.empty((0, len(rows.weight))))
        component = learn(
            self.model.part.form,
            rows.features,
            batch.y,
            batch.weight,
            batch.offset,
            self.model.settings,
            self.model.floor,
        )
        return self.applicants(chosen, component)


def bind(run: Run, rules: Rules, trained: Trained | None) -> Setting:
    position = scenario_position(run, rules.scenario) or 0
    scenario = run.plan.scenarios[position]
    model = trained.defaults[rules.model] if trained and rules.model else None
    given = None if model else _given_probability(run, rules)
    known_columns = [*rules.known_at_application, *(model.settings.known_at_application if model else [])]
    stakes = _stakes(run, position, known_columns)
    known_sql = render("macros/rules/known", stakes=stakes, probability=given).strip()
    # A rule is fitted to those whom it can judge and who pass, but a scenario's bad rate is of all applicants.
    fitted_sql = " and ".join([known_sql, *run.plan.passing()])
    totals = class_totals(run, position, fitted_sql)
    everyone = class_totals(run, position) if scenario.bad_rate else totals
    class_weights = everyone.class_weights(scenario.bad_rate)

    features = model.features if model else {_PROBABILITY: BoundFeature(str(given), False, False)}
    extra, staged = staged_features(features)
    extra |= {"is_known": fitted_sql, "loan_cutoff": stakes.cutoff_sql()}
    found = sample(run, extra, position, rules.sample_rows, rules.seed)
    found = {name: values[np.asarray(found["is_known"], dtype=bool)] for name, values in found.items()}
    rows = sampled_rows(found, staged)
    bads = int(rows.is_bad.sum())
    if min(bads, len(rows.is_bad) - bads) < LEAST_ACCOUNTS:
        raise InputError(
            f"rules: needs at least {LEAST_ACCOUNTS} goods and {LEAST_ACCOUNTS} bads that have a probability and all "
            f'four payoffs of "{scenario.name}", but has {len(rows.is_bad) - bads:,} goods and {bads:,} bads. '
            "Give each payoff for every loan, whatever its outcome, or use more rows."
        )
    if model:
        probability = scoring.probability_sql(model.component, features, scoring.odds_factor(class_weights))
    else:
        probability = str(given)
    cutoff, base = (np.asarray(found[name], dtype=float) for name in ("loan_cutoff", "base"))
    setting = Setting(
        rules, position, model, probability, stakes, known_sql, fitted_sql, totals, class_weights, rows, cutoff, base
    )
    _check_sample(run, setting)
    _check_hindsight(run, setting, known_columns)
    return setting


def _given_probability(run: Run, rules: Rules) -> str:
    score = next(score for score in run.plan.given_scores if score.name == rules.score)
    return render("macros/rules/given_probability", score=score).strip()


def _stakes(run: Run, position: int, known_columns: list[str]) -> Stakes:
    scenario = run.plan.scenarios[position]
    if scenario.cash:
        stakes = Stakes(*typical_stakes(run, position))
    else:
        gain_sql = _difference(scenario, "good_accepted", "good_rejected")
        stakes = Stakes(gain_sql, _difference(scenario, "bad_rejected", "bad_accepted"))
    both = f"{stakes.gain} + {stakes.loss}"
    certain, _ = hindsight(run.plan, both, known_columns)
    columns, listing = ", ".join(sorted(certain)), "list it in rules.known_at_application"
    if certain or (scenario.name == "observed" and run.plan.columns["profit"]):
        totals = class_totals(run, position)
        means = [totals.good.margin / (totals.good.weight or 1), -totals.bad.margin / (totals.bad.weight or 1)]
        gain, loss = rounded(np.array(means))
        run.warn(
            "mean_payoffs",
            f'rules: the payoffs of "{scenario.name}" are known only after lending, so all loans share a cut-off, from '
            f"the mean gain of {gain:,.4g} and the mean loss of {loss:,.4g}. Name a scenario built from loan terms"
            + ("." if scenario.name == "observed" else f"; or, if {columns} is known in advance, {listing}."),
            is_of_chosen=False,
        )
        return Stakes(double(gain), double(loss), are_means=True)
    for name in protected_in(run.plan, both):
        run.warn(
            "protected_payoffs",
            f'rules: the payoffs of "{scenario.name}" depend on the protected attribute "{name}", and so does each '
            "cut-off. Leave it out of the payoffs. To favour a group, set fairness.special_purpose_group.",
        )
    return stakes


def _difference(scenario: Scenario, first: str, second: str) -> str:
    if getattr(scenario, second) == 0:
        return scenario.sql(first)
    return f"({'' if getattr(scenario, first) == 0 else scenario.sql(first) + ' '}- {scenario.sql(second)})"


def _check_hindsight(run: Run, setting: Setting, known: list[str]) -> None:
    """A loss that is recorded only on default, say, gives the goods a cut-off that every one of them passes."""
    sql = f"{setting.stakes.gain} + {setting.stakes.loss}"
    bar = PROFIT_COLUMN if hindsight(run.plan, sql, known)[1] else ANY_COLUMN
    columns = unvouched(run.plan, sql, known)
    if columns and (found := evidence(Feature.numeric(setting.cutoff), setting.rows.is_bad, bar)):
        run.warn(
            "possible_hindsight",
            f'rules: the cut-off from the payoffs of "{run.plan.scenarios[setting.scenario].name}" tells the outcome '
            f"too well: {found}. It reads {', '.join(columns)}. {mend('rules', columns, known)}",
        )


def _check_sample(run: Run, setting: Setting) -> None:
    name, cutoff = run.plan.scenarios[setting.scenario].name, setting.cutoff
    if (decided := np.mean((cutoff <= 0) | (cutoff >= 1))) > 0:
        cause = "Check the payoffs: a loss is a negative bad_accepted."
        if run.plan.scenarios[setting.scenario].cash:
            cause = "A loan cannot gain if its rate does not cover its funding, costs and capital."
        run.warn(
            "one_sided_payoffs",
            f'rules: under "{name}", {100 * decided:.3g}% of loans cannot gain or cannot lose, so they are rejected or '
            f"accepted whatever their risk. {cause}",
        )
