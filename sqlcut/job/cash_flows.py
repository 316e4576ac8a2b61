"""What a scenario of monthly cash flows needs of the job. docs/how-to/cash-flows.md describes each key."""

import math
from collections.abc import Iterator

from sqlcut.job.schema import CASH_KEYS, CASH_MONTHS, PAYOFF_KEYS, TERM_KEYS, Job, Scenario
from sqlcut.job.warning_codes import RunWarning

_OWN_KEYS = tuple(key for key in (*CASH_KEYS, *CASH_MONTHS) if key not in TERM_KEYS)
_OTHER_KEYS = tuple(key for key in (*PAYOFF_KEYS, *TERM_KEYS) if key not in CASH_KEYS)
_REQUIRED = {
    "rate": "the loan's yearly rate, such as 0.12",
    "funding_rate": "the yearly rate at which they are discounted, such as 0.05",
    "lgd": "the share of the balance at default that is lost, such as 0.9",
}
_MATURITY_KEYS = {
    "went_bad": "the date on which each bad went bad",
    "term": "each loan's term in months",
}


def asks_for_cash_flows(scenario: Scenario) -> bool:
    return bool(scenario.given(_OWN_KEYS))


def cash_ranges(job: Job) -> dict[str, tuple[float, float]]:
    return {
        "rate": (0, 50 if "high_rates" in job.allowed else 1),
        "funding_rate": (-0.5, 1),
        "fee": (-0.5, 0.5),
        "cost": (0, math.inf),
        **dict.fromkeys(("lgd", "servicing", "capital", "hurdle"), (0, 1)),
    }


def out_of_range(job: Job, key: str, value: float, where: str = "") -> str | None:
    """The fault of a term's value, if it has one. `key` is the whole job key."""
    name = key.rpartition(".")[2]
    low, high = cash_ranges(job)[name]
    if low <= value <= high:
        return None
    told = f"{key} {'reaches' if where else 'is'} {value:g}{where}"
    if value < low:
        return f"{told}, which is below {low:g}. " + (
            "Write a cost as a positive amount." if name == "cost" else "Correct it."
        )
    mend = 'Divide it by 100, as in "x / 100".' if where else f"Write {value / 100:g} for {value:g}%."
    if name == "rate" and "high_rates" not in job.allowed:
        mend += ' If loans do cost over 100% a year, add under [alerts]: allow = ["high_rates"]'
    return f"{told}, which looks like a percentage. {mend}"


def cash_flow_faults(job: Job, key: str, scenario: Scenario) -> Iterator[str]:
    if others := scenario.given(_OTHER_KEYS):
        yield (
            f"{key} has keys of monthly cash flows ({', '.join(scenario.given(_OWN_KEYS))}) and keys of fixed payoffs "
            f"({', '.join(others)}). Keep one kind, or give each kind a scenario of its own."
        )
        return
    for name, words in _REQUIRED.items():
        if getattr(scenario, name) is None:
            yield f"{key}.{name} is missing. Cash flows need {words}."
    if scenario.hurdle is not None and scenario.capital is None:
        yield f"{key}.hurdle is what capital must earn, and {key}.capital is missing. Add it, such as 0.08."
    for name, value in scenario.given(CASH_KEYS).items():
        if not isinstance(value, str) and (fault := out_of_range(job, f"{key}.{name}", value)):
            yield fault
    yield from _needs(job, key)


def _needs(job: Job, key: str) -> Iterator[str]:
    if not job.columns.exposure:
        yield f"{key}: cash flows need columns.exposure. Name the column that holds the amount lent."
    if not job.maturity:
        yield (
            f"{key}: cash flows need the loans' dates. Add [maturity], with opened, went_bad, closed, term, as_of "
            'and window = "life".'
        )
        return
    for name, words in _MATURITY_KEYS.items():
        if not getattr(job.maturity, name):
            yield f"{key}: cash flows need maturity.{name}. Name the column that holds {words}."
    if job.maturity.window != "life":
        yield (
            f"{key}: cash flows follow a loan to its end, but under maturity.window = {job.maturity.window} a loan "
            'that went bad later counts as a good. Set window = "life".'
        )


def cash_flow_warnings(job: Job) -> tuple[RunWarning, ...]:
    warnings = []
    if job.has_cash_flows and job.maturity and not job.maturity.closed:
        message = (
            "maturity.closed is missing, so every good loan is taken to pay interest to the end of its term. If some "
            "repay early, the profit is too high. Name the date on which each good loan ended."
        )
        warnings.append(RunWarning("no_early_repayment", message))
    if job.has_cash_flows and "high_rates" in job.allowed:
        warnings.append(RunWarning("high_rates", "A rate above 1 is taken as it stands: 1.5 is 150% a year."))
    return tuple(warnings)
