"""The tables' codes in a credit manager's words. A code that is not listed is shown as it is, with spaces."""

import re

from sqlcut.db.database import Row
from sqlcut.job.constraints import LIMITS

METHODS = {
    "max_profit": "Most profit",
    "constrained": "Best within limits",
    "current": "Today's cut-off",
    "normal": "Normal fit",
    "normal_unequal": "Normal fit, unequal",
    "gamma": "Gamma fit",
    "gamma_unequal": "Gamma fit, unequal",
    "kernel": "Kernel fit",
    "roc_tangent": "ROC tangent",
    "emp": "EMP",
    "emp_random_gain": "EMP, random gain",
    "max_accuracy": "Most accurate",
    "max_ks": "Largest KS",
    "break_even": "Break-even",
    "shared_limit": "Shared limits",
    "accepted_outright": "Refer band: accepted outright",
    "accepted_or_referred": "Refer band: accepted or referred",
    "matrix": "Matrix",
}

_CODES = {
    "ok": "",
    "infeasible": "breaks the limits",
    "one_class": "all good or all bad",
    "one_class_seen": "goods and bads not both seen",
    "breaks_limits_on_holdout": "breaks a limit on the holdout",
    "no_trade_off": "no trade-off",
    "outside_scale": "scores outside the scale",
    "non_positive_scores": "needs positive scores",
    "both_accept": "Both accept",
    "swap_in": "Swapped in",
    "swap_out": "Swapped out",
    "both_reject": "Both reject",
    "switch": "One lender switches",
    "cutoff_competition": "Rivals on cut-off",
    "price_competition": "Rivals on price",
    "like_accept_all": "as good as accept-all",
    "after_as_of": "opened after the as-of date",
    "young": "too young",
    **{key: f"the {'highest' if limit.side > 0 else 'lowest'} {limit.figure} allowed" for key, limit in LIMITS.items()},
}

CAUTIONS = {
    "few_accounts": "This cut-off rests on a handful of accounts. Treat it as noise.",
    "infeasible": "No cut-off meets all the limits. This is the nearest one, and it breaks them.",
    "poor_fit": "The model behind this cut-off does not fit the scores.",
    "mean_payoffs": "Payoffs vary with the score, and this method misses that by using their means.",
    "one_class": "These accounts are all good or all bad, so they cannot show how well the score separates the two.",
    "one_class_seen": "Goods and bads have not both been seen here, so these accounts cannot test the score.",
    "no_payoffs": "The job gives no payoffs, so no cut-off earns most. Add a scenario or columns.profit for a rule.",
    "no_accounts": "There are no training accounts with a score here.",
}

STEPS = {"no_score": "No score", "below_cutoff": "Fails the cut-off", "accepted": "Accepted"}

_VERDICTS = {
    "saves": "saves money",
    "costs": "costs money",
    "unclear": "cannot be told from chance",
    "no_hits": "hits no one",
    "redundant": "changes no decision",
    "few_accounts": "too few to judge",
}

MATRIX_VERDICTS = {
    "ok": "The gain is more than luck explains.",
    "gain_is_luck": "The gain cannot be told from luck.",
    "breaks_limits_on_holdout": "It is not safe to use as it is.",
    "no_gain": "It gains nothing on the accounts that chose it.",
}

_FINDINGS = {
    "best": "best in its scenario",
    "no_gain": "no gain over today",
    "gain_is_luck": "its gain may be luck",
    "untested": "trained here, and not tested",
    "worse_on_holdout": "loses to today on the holdout",
    "breaks_limit": "breaks a limit",
    "infeasible": "nothing meets the limits",
    "no_cutoff": "no cut-off",
    "protected_score": "reads a protected attribute",
}

SCENARIO_KEYS = {
    "good_accepted": ("an accepted good earns", False),
    "bad_accepted": ("an accepted bad earns", False),
    "good_rejected": ("a rejected good earns", False),
    "bad_rejected": ("a rejected bad earns", False),
    "bad_rate": ("the book is reweighted to a bad rate of", True),
    "spread": ("a good earns a spread of", True),
    "fee": ("each loan pays a fee of", True),
    "relationship": ("the relationship is worth", True),
    "lgd": ("a bad loses", True),
    "workout": ("its workout costs", True),
    "risk_free": ("losses are discounted at", True),
    "rate": ("a loan's yearly rate is", True),
    "funding_rate": ("funds cost a yearly", True),
    "cost": ("making a loan costs", False),
    "servicing": ("servicing a balance costs a yearly", True),
    "capital": ("the share of a balance held as capital is", True),
    "hurdle": ("capital must earn a yearly", True),
    "arrears_months": ("the months from a last payment to default are", False),
    "recovery_months": ("the months from default to recovery are", False),
}
"""What leads up to each value of a scenario, and whether that is a share."""

AFTER_KNOCKOUTS = "The knock-outs come before every rule, and those they decline count as rejected."
WITH_INFERRED = "These figures include inferred outcomes, which are expected and have not been seen."


def method(name: str) -> str:
    return METHODS.get(name, name)


def verdict(status: str) -> str:
    """What a knock-out is worth."""
    return _VERDICTS.get(status) or code(status)


def finding(option: Row) -> str | None:
    """Why a row of `options` is recommended, or is not."""
    if option["verdict"] == "best" and option["is_recommended"]:
        return "recommended"
    if option["verdict"] == "earns_less" and option["optimism"]:
        return "earns less, net of optimism"
    return _FINDINGS.get(option["verdict"]) or code(option["verdict"]) or None


def in_plain(message: str) -> str:
    """A breach names the job's key, which a committee has never seen."""
    figures = {key: limit.figure for key, limit in LIMITS.items()} | {"refer.max_share": "share referred"}
    breach = rf"([\d,.]+%?) against a ({'|'.join(figures)}) of"
    return re.sub(breach, lambda found: f"the {figures[found[2]]} is {found[1]}, against a limit of", message)


def with_signs(rule: str) -> str:
    return rule.replace(" >= ", " ≥ ").replace(" <= ", " ≤ ")


def code(name: str | None) -> str:
    return _CODES.get(name or "ok", (name or "").replace("_", " "))
