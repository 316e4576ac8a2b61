"""The tables of protected groups and of the special-purpose premium, each from a few rows of sums."""

import pytest
from one_table import picked, select, table

from sqlcut.job.models import Fairness


def fairness(text):
    """From each group's accounts and accepted accounts, of which a tenth of the weight is bad."""
    counts = [
        {"decision": 0, "is_holdout": False, "is_bad": is_bad, "group_0": row["group"]}
        | {"accounts": row["accounts"] * is_bad, "accepted_accounts": row["accepted"] * is_bad}
        | {"applicants": row["accounts"] * share, "accepted": row["accepted"] * share}
        for row in table(text)
        for is_bad, share in ((True, 0.125), (False, 0.875))
    ]
    rules = table("decision rule rule_type score scenario\n0 max_profit cutoff p base")
    variables = {"attributes": ["origin"], "fairness": Fairness()}
    named = table("rule rule_type score scenario segment_by option\nmax_profit cutoff p base all p")
    tables = {"decision_counts": counts, "rule_decisions": rules, "rule_options": named}
    return select("fairness", None, variables, ["group_rates"], **tables)


def test_small_groups_are_pooled_and_are_never_the_reference():
    found = fairness("group accounts accepted\na 100 50\nb 40 16\nc 9 9\nd 3 3")
    assert picked(found, "protected_group accounts adverse_impact_ratio has_small_groups") == [
        ("(small groups)", 12, 2, True),
        ("a", 100, 1, False),
        ("b", 40, 0.8, False),
    ]


def test_a_pool_too_small_to_show_leaves_no_remainder():
    found = fairness("group accounts accepted\na 100 50\nb 40 16\nc 1 1")
    assert picked(found, "protected_group accounts accepted has_small_groups") == [
        ("a", 101, 51, True),
        ("b", 40, 16, False),
    ]
    assert fairness("group accounts accepted\na 5 5\nb 4 1") == []


@pytest.mark.parametrize(
    ("accepted", "rates"), [(0, [0.125, 0.125, None]), (1, [0.125, None, None]), (10, [0.125, 0.125, 0.125])]
)
def test_no_bad_rate_is_of_a_few_accepted_accounts_even_by_subtraction(accepted, rates):
    found = fairness(f"group accounts accepted\na 100 50\nb 40 16\nc 40 {accepted}")
    assert [row["bad_rate"] for row in found] == rates


def test_no_ratio_when_no_one_is_accepted():
    found = fairness("group accounts accepted\na 100 0\nb 40 0")
    assert picked(found, "accept_rate adverse_impact_ratio status") == [(0, None, "none_accepted")] * 2
