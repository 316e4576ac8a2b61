"""Faults of a job that no single key shows."""

from collections.abc import Iterator

from sqlcut.errors import suggest
from sqlcut.job import limits
from sqlcut.job.cash_flows import asks_for_cash_flows, cash_flow_faults
from sqlcut.job.methods import METHODS
from sqlcut.job.model_consistency import cross_faults
from sqlcut.job.option_consistency import option_faults
from sqlcut.job.schema import PAYOFF_KEYS, TERM_KEYS, TERM_RANGES, Job, Scenario, Score
from sqlcut.job.section import named
from sqlcut.job.strategy_consistency import strategy_faults
from sqlcut.job.warning_codes import CODES


def consistency_faults(job: Job) -> list[str]:
    faults = [*_columns(job), *_sizes(job), *_methods(job), *_constraints(job), *_analyses(job), *cross_faults(job)]
    faults += [*_outcomes(job), *strategy_faults(job), *option_faults(job)]
    for name, score in job.scores.items():
        faults += _score(f"scores.{name}", score)
    for name, scenario in job.scenarios.items():
        key = f"scenarios.{name}"
        faults += cash_flow_faults(job, key, scenario) if asks_for_cash_flows(scenario) else _scenario(key, scenario)
    return faults


def _columns(job: Job) -> Iterator[str]:
    if not (job.columns.bad or job.columns.profit or (job.maturity and job.maturity.went_bad)):
        yield "columns.bad is missing. Say which accounts went bad, or give columns.profit so that a loss means bad."
    if not job.score_names:
        yield 'scores is missing. Add a table such as [scores.fico] with column = "fico" and higher_is = "better".'
    if job.columns.weights_are and not job.columns.weight:
        yield "columns.weights_are describes columns.weight, which is missing. Add it, or drop the key."
    if "all" in named(job.columns.segments):
        yield 'columns.segments: "all" stands for the whole book. Rename it: segments = { my_name = \'"all"\' }.'
    if job.columns.profit and "observed" in job.scenarios:
        yield "scenarios.observed: that name is taken by the scenario that columns.profit adds. Choose another."
    for name in {name for name in job.score_names if job.score_names.count(name) > 1}:
        yield f"scores.{name}: a model adds a score of that name too. Rename one."


def _outcomes(job: Job) -> Iterator[str]:
    if job.maturity and job.projects and not job.maturity.went_bad:
        yield (
            "maturity.went_bad is missing. Projecting young accounts needs the date on which each bad went bad. "
            'Name it, or set young = "exclude".'
        )
    if job.maturity and job.maturity.window == "life" and not job.maturity.term:
        yield 'maturity.term is missing, and window = "life" needs it. Give the term in months, or a window in months.'
    if job.maturity and job.maturity.closed and not job.maturity.went_bad:
        yield "maturity.closed needs maturity.went_bad, to tell when the other loans ended. Add it, or drop closed."
    if job.backtest and not job.maturity:
        yield "backtest needs [maturity], to tell what was known on each past day. Add it, with a window."
    if job.backtest and job.models:
        yield "backtest cannot use [models], which would have learnt from each period's future. Drop one of them."
    if job.backtest and job.chosen_method.startswith("emp") and job.columns.profit and job.columns.exposure:
        yield "backtest cannot estimate EMP's parameters for each period. Drop columns.profit, and give them in [emp]."
    causes = {'maturity.young = "project"': job.projects, "[rejects]": job.rejects}
    if not (cause := " and ".join(name for name in causes if causes[name])):
        return
    mends = {'set maturity.young = "exclude"': job.projects, "drop the declined with source.where": job.rejects}
    mend = " and ".join(name for name in mends if mends[name])
    if job.columns.profit:
        yield (
            f"columns.profit cannot be used with {cause}: what an unfinished or unmade loan earns is not known. "
            f"Give a scenario's payoffs in its place, or {mend}."
        )
    for section in ("models", "rules"):
        # A book of cash flows is often finished, which only its rows can tell.
        if getattr(job, section) and (job.rejects or not job.has_cash_flows):
            yield f"[{section}] learns from known outcomes only, so it cannot be used with {cause}. To use it, {mend}."


def _sizes(job: Job) -> Iterator[str]:
    for key, size, limit in (
        ("scores", len(job.score_names), limits.SCORES),
        ("scenarios", len(job.scenarios), limits.SCENARIOS),
        ("knockouts", len(job.knockouts), limits.KNOCKOUTS),
        ("columns.segments", len(job.columns.segments), limits.SEGMENT_COLUMNS),
    ):
        if size > limit:
            yield f"{key} has {size} entries, and the limit is {limit}. Split the job."


def _score(key: str, score: Score) -> Iterator[str]:
    if score.order and len(set(score.order)) < len(score.order):
        yield f"{key}.order lists a grade twice. List each grade once."
    for name in ("current_cutoff", "worst_ever_accepted"):
        value = getattr(score, name)
        if score.order and value is not None and value not in score.order:
            yield f"{key}.{name} is {value!r}, which is not in {key}.order. {suggest(str(value), score.order)}"
        elif not score.order and isinstance(value, str):
            yield f"{key}.{name} is the text {value!r}. Give a number, or list the grades in {key}.order."
    direction = "riskier" if score.kind == "probability_bad" else "better"
    if score.kind and score.higher_is != direction:
        yield f'{key}.kind is "{score.kind}", so higher is {direction}, not {score.higher_is}. Correct one of them.'


def _scenario(key: str, scenario: Scenario) -> Iterator[str]:
    payoffs, terms = scenario.given(PAYOFF_KEYS), scenario.given(TERM_KEYS)
    if not payoffs and not terms:
        yield f"{key} has no payoffs. Give good_accepted and bad_accepted, or loan terms such as spread and lgd."
    if terms and payoffs.keys() & {"good_accepted", "bad_accepted"}:
        yield f"{key} has loan terms ({', '.join(terms)}), which set good_accepted and bad_accepted. Give one form."
    elif terms and "lgd" not in terms:
        yield f"{key}.lgd is missing. Loan terms need the share of the exposure that a default loses, such as 0.35."
    for name, (low, high) in TERM_RANGES.items():
        value = terms.get(name)
        if isinstance(value, float | int) and not low <= value <= high:
            yield f"{key}.{name} is {value:g}, outside {low} to {high}. Write it per unit lent: 0.35 for 35%."


def _methods(job: Job) -> Iterator[str]:
    listed = [] if job.cutoffs.methods == "all" else [name for name in job.cutoffs.methods if name != "all"]
    asked = [("cutoffs.methods", name) for name in listed] + [("cutoffs.use", job.chosen_method)]
    for key, name in asked:
        if name not in METHODS:
            yield f'{key}: there is no method "{name}". {suggest(name, METHODS)}'
        elif name == "constrained" and not job.constraints:
            yield f'{key}: "constrained" needs a [constraints] table. Add one, or drop the method.'
        elif name == "current" and all(score.current_cutoff is None for score in job.scores.values()):
            yield f'{key}: "current" needs a score with a current_cutoff. Add one, or drop the method.'
    if {"tolerance", "tolerance_amount"} <= job.cutoffs.model_fields_set:
        yield "cutoffs.tolerance and cutoffs.tolerance_amount are both set. Keep one."
    if (job.emp.p0 or 0) + (job.emp.p1 or 0) > 1:
        yield f"emp.p0 + emp.p1 is {job.emp.p0} + {job.emp.p1}, above 1. They are shares of the same bad accounts."
    for key, needs_returns in (("losses", job.emp.losses == "observed"), ("gain", job.emp.gain == "mixture")):
        if needs_returns and not (job.columns.profit and job.columns.exposure):
            yield f'emp.{key} = "{getattr(job.emp, key)}" needs columns.profit and columns.exposure. Add them.'


def _constraints(job: Job) -> Iterator[str]:
    limit = job.constraints
    if not limit:
        return
    if not job.limits:
        yield f"constraints is empty. Set one of {', '.join(type(limit).model_fields)}, or remove it."
    low, high = limit.min_accept_rate, limit.max_accept_rate
    if low is not None and high is not None and low > high:
        yield f"constraints.min_accept_rate ({low}) is above constraints.max_accept_rate ({high}). Lower it."
    for each in job.limits:
        if each.needs_exposure and not job.columns.exposure:
            yield f"constraints.{each.key} needs columns.exposure. Name the column that holds the amount lent."


def _analyses(job: Job) -> Iterator[str]:
    if job.rejects and job.rejects.odds_multiplier is None and not job.rejects.test:
        yield (
            "rejects.odds_multiplier is missing. Only a test cell says how much worse the declined are than booked "
            "accounts of the same score, so name one in rejects.test, or state it, as in odds_multiplier = 2. It is 1 "
            "only if the old policy knew no more than the score."
        )
    if job.columns.characteristics and not job.columns.period:
        yield "columns.characteristics needs columns.period. Name the column with each account's month or quarter."
    if job.alerts and job.alerts.max_psi is not None and not job.columns.period:
        yield "alerts.max_psi needs columns.period. Name the column that holds each account's month or quarter."
    for key in ("block_on", "allow"):
        for code in getattr(job.alerts, key, ()):
            if code not in CODES:
                yield f'alerts.{key}: there is no warning "{code}". {suggest(code, CODES)}'
    for section in ("refer", "matrix"):
        if getattr(job, section) and not job.has_payoffs:
            yield f"[{section}] chooses by profit, and the job gives no payoffs. Add a scenario or columns.profit."
    if job.plan and not any(map(asks_for_cash_flows, job.scenarios.values())):
        yield "[plan] needs a scenario of monthly cash flows. Give one rate, funding_rate and lgd, or drop [plan]."
    elif job.plan and job.maturity and not job.projects:
        yield (
            '[plan] follows the applicants of the latest twelve months, whom maturity.young = "exclude" leaves out. '
            'Set young = "project", or drop [plan].'
        )
    if job.compare:
        compared = job.compare.scores or job.score_names
        for name in compared:
            if name not in job.score_names:
                yield f'compare.scores: there is no score "{name}". {suggest(name, job.score_names)}'
        if len(set(compared)) < len(compared) or not 2 <= len(compared) <= limits.COMPARED_SCORES:
            yield f"compare needs 2 to {limits.COMPARED_SCORES} different scores. List them in compare.scores."
    if job.engine.master and job.engine.remote:
        yield "engine.master and engine.remote are both set. Keep one."
    if job.engine.name != "spark" and (job.engine.master or job.engine.remote or job.engine.spark_config):
        yield 'engine.master, remote and spark_config are for Spark. Set engine.name = "spark", or remove them.'
