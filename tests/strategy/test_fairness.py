"""Accept rates by protected group, and the special-purpose premium, on a book small enough to work out by hand."""

import duckdb
import numpy as np
import polars as pl
import pytest
from some_tables import some_tables

import sqlcut

# Group, P(good), goods, bads. A good pays 100 and a bad costs 300, so a loan breaks even at 0.75.
BOOK = [
    ("a", 0.9, 72, 8),
    ("a", 0.5, 10, 10),
    ("b", 0.9, 36, 4),
    ("b", 0.7, 21, 9),
    ("b", 0.5, 15, 15),
    ("O'Brien", 0.9, 15, 0),
    (None, 0.9, 36, 4),
    ("b", None, 3, 3),
]


def book():
    rows = [(group, p, bad) for group, p, goods, bads in BOOK for bad in [False] * goods + [True] * bads]
    return pl.DataFrame(rows, schema=["origin", "p", "bad"], orient="row")


def run(out, frame, only=None, **sections):
    job = {
        "name": "fair",
        "columns": {"bad": "bad", "protected": ["origin"], **sections.pop("columns", {})},
        "scores": {"p": {"column": "p", "higher_is": "better", "kind": "probability_good"}},
        "scenarios": {"base": {"good_accepted": 100, "bad_accepted": -300}},
    }
    if only:
        return some_tables(only, job | sections, frame)
    return sqlcut.run(job | sections, out, source=frame, report=False)


def programme(out, only=None, **fairness):
    rules = {"score": "p", "methods": ["per_loan"], "splits": 0}
    return run(out, book(), only, rules=rules, fairness={"special_purpose_group": "origin = 'b'", **fairness})


def test_groups_are_compared_with_the_most_accepted_sizeable_group(tmp_path):
    later = book().filter((pl.col("origin") != "a") | (pl.col("p") > 0.6)).with_columns(later=True)
    result = run(tmp_path, pl.concat([book().with_columns(later=False), later]), columns={"holdout": "later"})
    columns = ["protected_group", "accounts", "accept_rate", "adverse_impact_ratio", "is_below_target", "status"]
    fairness = result.table("fairness")
    assert fairness.select(columns).rows() == [
        ("(missing)", 40, 1, 1.25, False, "ok"),
        ("O'Brien", 15, 1, 1.25, False, "few_accounts"),
        ("a", 100, 0.8, 1, False, "ok"),
        ("b", 100, 0.4, 0.5, True, "ok"),
    ]
    assert fairness.select("rule", "reference_group").unique().rows() == [("max_profit", "a")]
    assert fairness["holdout_adverse_impact_ratio"].to_list() == [1, 1, 1, 0.4]
    assert any('ratio by "origin" is below 0.8' in warning for warning in result.warnings)


def test_the_premium_is_just_enough_to_admit_the_next_applicants(tmp_path):
    result = programme(tmp_path)
    found = result.table("special_purpose").row(0, named=True)
    # At P(good) = 0.7 a loan loses 0.3 * 300 - 0.7 * 100 = 20. A tie rejects, so the premium is one step more.
    assert found["premium"] == 20.001
    assert found["ratio_before"] == pytest.approx(0.4 / (135 / 155))
    assert found["ratio_after"] == pytest.approx(0.7 / (135 / 155))
    assert (found["newly_accepted"], found["cost"], found["status"]) == (30, 9 * 300 - 21 * 100, "ok")
    rates = result.table("fairness").filter(rule="score_per_loan_special_purpose")["accept_rate"]
    assert rates.to_list() == [1, 1, 0.8, 0.7]


@pytest.mark.parametrize(
    ("settings", "premium", "status"),
    [({"target_ratio": 0.4}, 0, "already_met"), ({"premium": 19.0}, 19, "below_target")],
)
def test_a_premium_that_is_not_needed_or_not_enough(tmp_path, settings, premium, status):
    found = programme(tmp_path, ["special_purpose"], **settings).table("special_purpose")
    assert found.select("premium", "newly_accepted", "cost", "status").rows() == [(premium, 0, 0, status)]


def test_the_premium_is_the_smallest_and_rejects_no_one(tmp_path):
    random, rows = np.random.default_rng(1), 2000
    helped, weight = random.random(rows) < 0.3, random.uniform(0.5, 2, rows)
    p, gain, loss = random.beta(6 - 3 * helped, 2), random.uniform(-10, 200, rows), random.lognormal(5.5, 1, rows)
    frame = pl.DataFrame(
        {"origin": helped, "p": p, "bad": random.random(rows) > p, "gain": gain, "loss": loss, "w": weight}
    )
    result = run(
        tmp_path,
        frame,
        only=["special_purpose", "rules"],
        columns={"weight": "w"},
        scenarios={"base": {"good_accepted": "gain", "bad_accepted": "-loss"}},
        rules={"score": "p", "methods": ["per_loan", "mu"], "splits": 0, "steps": 50},
        fairness={"special_purpose_group": "origin", "target_ratio": 0.9},
    )

    def ratio(premium):
        yes = p * gain - (1 - p) * loss + premium * helped > 0
        return np.average(yes[helped], weights=weight[helped]) / np.average(yes[~helped], weights=weight[~helped])

    found = result.table("special_purpose")
    premium = found.filter(rule="score_per_loan")["premium"].item()
    assert ratio(premium - 0.001) < 0.9 <= ratio(premium)
    assert found["status"].to_list() == ["ok", "ok"]

    frame.write_parquet(tmp_path / "rows.parquet")
    sql = dict(result.table("rules").select("rule", "accept_sql").rows())
    for plain, lowered in found.select("rule", "programme_rule").rows():
        query = f"select distinct origin, {sql[plain]}, {sql[lowered]} from '{tmp_path}/rows.parquet'"
        assert [row for row in duckdb.execute(query).fetchall() if row[1] != row[2]] == [(True, False, True)]


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"fairness": {"special_purpose_group": "origin = 'b'"}}, r"Add a \[rules\] section"),
        ({"fairness": {"premium": 5.0}}, "no group receives it"),
        ({"fairness": {}, "columns": {"protected": []}}, "Set columns.protected"),
        ({"fairness": {"special_purpose_group": "origin = 'z'"}, "rules": {"score": "p"}}, "none of the training rows"),
        (
            {
                "fairness": {"special_purpose_group": "origin like 'O%'"},
                "rules": {"score": "p", "splits": 0},
                "output": {"min_group": 16},
            },
            "fewer than output.min_group = 16",
        ),
    ],
)
def test_faulty_fairness_sections_are_refused(tmp_path, sections, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, book(), **sections)
