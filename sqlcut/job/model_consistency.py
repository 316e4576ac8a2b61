"""Faults of [models.NAME], [rules] and [fairness] that show only beside the job's other sections."""

from sqlcut.errors import suggest
from sqlcut.job.models import Fairness, Model, Rules
from sqlcut.job.schema import PROBABILITIES, Job

_NO_PAYOFFS = "and the job gives none. Add [scenarios.base] with good_accepted and bad_accepted, or set columns.profit."


def cross_faults(job: Job) -> list[str]:
    scenarios = [*job.scenarios, *(["observed"] if job.columns.profit is not None else [])]
    faults = [fault for name, model in job.models.items() for fault in _model_faults(job, name, model, scenarios)]
    if job.rules:
        faults += _rule_faults(job, job.rules, scenarios)
    if job.fairness:
        faults += _fairness_faults(job, job.fairness)
    return faults


def _scenario_faults(key: str, chosen: str | None, scenarios: list[str], *, required: bool) -> list[str]:
    if chosen is not None and chosen not in scenarios:
        return [f'{key}.scenario: there is no scenario "{chosen}". {suggest(chosen, scenarios)}']
    if chosen is None and required and len(scenarios) > 1:
        return [f"{key}.scenario: the job has several scenarios, so name one of {', '.join(scenarios)}."]
    return []


def _model_faults(job: Job, name: str, model: Model, scenarios: list[str]) -> list[str]:
    key = f"models.{name}"
    faults = _scenario_faults(key, model.scenario, scenarios, required=model.needs_gain)
    faults += [
        f'{key}.categorical: "{feature}" is not one of the features. {suggest(feature, model.named_features)}'
        for feature in model.categorical
        if feature not in model.named_features
    ]
    if model.needs_gain and not scenarios:
        faults.append(f'{key}.scores: a profit score learns from payoffs, {_NO_PAYOFFS} Or keep only "probability".')
    if model.needs_loss and job.columns.exposure is None:
        faults.append(f"{key}.scores: expected_profit models the loss as a share of exposure. Set columns.exposure.")
    return faults


def _rule_faults(job: Job, rules: Rules, scenarios: list[str]) -> list[str]:
    faults = _scenario_faults("rules", rules.scenario, scenarios, required=True)
    if not scenarios:
        faults.append(f"rules: each loan's cut-off comes from its payoffs, {_NO_PAYOFFS}")
    if (rules.model is None) == (rules.score is None):
        faults.append("rules: say where P(good) comes from. Set either model or score.")
    elif rules.model is not None and rules.model not in job.models:
        mend = suggest(rules.model, job.models) if job.models else f"Add a [models.{rules.model}] section."
        faults.append(f'rules.model: there is no model "{rules.model}". {mend}')
    elif rules.score is not None and rules.score not in job.scores:
        mend = suggest(rules.score, job.scores) if job.scores else "For a trained model, set model and not score."
        faults.append(f'rules.score: there is no score "{rules.score}". {mend}')
    elif rules.score is not None and job.scores[rules.score].kind not in PROBABILITIES:
        faults.append(
            f'rules.score: "{rules.score}" is not declared as a probability. '
            f'Set scores.{rules.score}.kind to "probability_good" or "probability_bad".'
        )
    return faults


def _fairness_faults(job: Job, fairness: Fairness) -> list[str]:
    faults = []
    if not job.columns.protected:
        faults.append("fairness: there are no groups to compare. Set columns.protected.")
    if fairness.special_purpose_group is None:
        if fairness.premium is not None:
            faults.append("fairness.premium: no group receives it. Set fairness.special_purpose_group.")
    elif job.rules is None or set(job.rules.methods) == {"fixed"}:
        faults.append(
            "fairness.special_purpose_group: a premium lowers a per-loan cut-off, and the job has none. "
            "Add a [rules] section whose methods include per_loan, mu or mu_smooth."
        )
    return faults
