"""Two scores side by side: whom they swap, and what the stronger is worth."""

import math

import numpy as np
import pytest
from jobs import one, rows, run
from policies import STEIN, book_of, both_paths, draw, two_scores
from recount import curve_of, strictest_best, subset


@both_paths
def test_swap_sets_and_model_value_equal_a_recount(tmp_path, engine):
    data = draw(1500)
    data["other"][:100] = np.nan
    job = two_scores(
        loss=-3, score={"current_cutoff": 2.0}, columns={"exposure": "lent"}, compare={"pools": 4000}, engine=engine
    )
    result = run(tmp_path, data, job, only=["cutoffs", "swap_sets", "model_value"])
    margin, both = book_of(data)["accepted"], ~np.isnan(data["other"])
    chosen = data["risk"] <= one(result, "cutoffs", score="risk", is_chosen=True)["cutoff"]
    rival = data["other"] >= np.sort(data["other"][both])[-(chosen & both).sum()]
    for comparison, old, new, book in (
        ("current_vs_chosen", data["risk"] <= 2, chosen, both | True),
        ("champion_vs_challenger", chosen, rival, both),
    ):
        cells = {"both_accept": old & new, "swap_in": ~old & new, "swap_out": old & ~new, "both_reject": ~old & ~new}
        found = {row["cell"]: row for row in rows(result, "swap_sets", comparison=comparison)}
        assert {cell: (row["accounts"], row["profit"]) for cell, row in found.items()} == {
            cell: ((inside & book).sum(), margin[inside & book].sum()) for cell, inside in cells.items()
        }
        assert sum(row["accounts"] for row in found.values()) == book.sum()
        assert (
            sum(row["profit_change"] for row in found.values()) == margin[new & book].sum() - margin[old & book].sum()
        )

    strong, weak = (
        strictest_best(curve_of(subset(book_of(data, score), both), direction), lambda point: point.profit)
        for score, direction in (("risk", -1), ("other", 1))
    )
    switch = one(result, "model_value", setting="switch")
    assert (switch["stronger"], switch["accounts"], switch["gain"]) == ("risk", 1400, strong.profit - weak.profit)
    assert switch["gain_bp"] == pytest.approx(
        1e4 * switch["gain"] / data["lent"][both & (data["risk"] <= strong.cutoff)].sum()
    )
    for row in rows(result, "model_value"):  # Four standard errors of the mean of 4,000 pools.
        assert row["simulated_gain"] == pytest.approx(
            row["gain"], abs=4 * row["simulated_gain_stddev"] / math.sqrt(4000)
        )
    lead = margin * ((data["risk"] <= strong.cutoff).astype(int) - (data["other"] >= weak.cutoff))
    assert switch["simulated_gain_stddev"] == pytest.approx(lead[both].std() * math.sqrt(1400), rel=0.05)


def test_competition_raises_the_value_of_a_stronger_score(tmp_path):
    """Synthetic scores about five Gini points apart, under Stein's terms: his 4, 11 and 16 bp are of this size."""
    result = run(
        tmp_path, draw(200_000, noise=0.45), two_scores(scenarios={"terms": STEIN}, compare={}), only=["model_value"]
    )
    gains = [
        one(result, "model_value", setting=s)["gain_bp"] for s in ("switch", "cutoff_competition", "price_competition")
    ]
    assert 1 < gains[0] < gains[1] < gains[2] < 100


def test_crossing_roc_curves_are_told(tmp_path):
    data = {"risk": [1, 2, 4, 5, 3, 6, 7, 8], "bad": [0] * 4 + [1] * 4}
    data |= {"other": [8, 7, 6, 1, 5, 4, 3, 2], "below": [8, 7, 2, 1, 5, 4, 6, 3]}
    job = two_scores(compare={})
    job["scores"]["below"] = {"column": "below", "higher_is": "better"}
    found = rows(run(tmp_path, data, job, only=["model_value"]), "model_value", setting="switch", stronger="risk")
    assert {row["weaker"]: row["roc_curves_cross"] for row in found} == {"other": True, "below": False}


def test_scores_that_share_no_rows_get_a_status(tmp_path):
    data = {"risk": [1, 2, None, None], "other": [None, None, 1, 2], "bad": [0, 1, 1, 0]}
    result = run(tmp_path, data, two_scores(compare={}, source={"max_excluded_share": 0.5}))
    assert one(result, "model_value")["status"] == one(result, "score_comparison")["status"] == "no_accounts"
