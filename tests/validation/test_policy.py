"""Loan terms, prices, stress, swap sets, model value and monitoring."""

import datetime
import math
from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, job_for, one, rows, run
from recount import auc_of, curve_of, point_at, strictest_best, subset

import sqlcut
from sqlcut.engines.local import Engine

both_paths = pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
STEIN = {"spread": 0.0125, "fee": 0.005, "workout": 0.02, "lgd": 0.35, "risk_free": 0.04, "bad_rate": 0.02}


def draw(size, seed=0, noise=1.0):
    generator = np.random.default_rng(seed)
    bad = generator.random(size) < 0.2
    risk = generator.standard_normal(size) + 1.3 * bad
    return {
        "risk": risk,
        "other": -risk + noise * generator.standard_normal(size),
        "bad": bad,
        "lent": generator.integers(1, 9, size) * 100.0,
        "lgd": generator.uniform(0.2, 0.8, size),
        "month": generator.integers(1, 4, size),
    }


def book_of(data, score="risk", loss=-3.0):
    ones = np.ones(len(data["bad"]))
    payoffs = {"accepted": np.where(data["bad"], loss, 1.0), "rejected": 0 * ones}
    return {**data, **payoffs, "score": data[score], "weight": ones, "exposure": ones}


def two_scores(**sections):
    job = job_for(**sections)
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    return job


def test_stein_s_base_case_and_comparative_statics(tmp_path):
    looser = {"spread": 0.025, "fee": 0.015, "relationship": 0.005, "risk_free": 0.3}
    stricter = {"lgd": 0.7, "workout": 0.2, "bad_rate": 0.05}
    scenarios = {"base": STEIN} | {key: STEIN | {key: value} for key, value in (looser | stricter).items()}
    found = {row["scenario"]: row for row in rows(run(tmp_path, draw(20_000), scenarios=scenarios), "cutoffs")}
    base = found["base"]
    assert base["iso_performance_slope"] == pytest.approx(2.44, abs=0.005)  # Stein (2005), to the digits he prints.
    assert base["profit_accept_all"] / base["applicants"] == pytest.approx(0.98 * 0.0175 - 0.02 * 0.3508, abs=1e-6)
    assert (base["profit"] - 0.0175 * base["accepted_good"]) / base["accepted_bad"] == pytest.approx(-0.3508, abs=5e-5)
    for keys, sign in ((looser, 1), (stricter, -1)):
        for key in keys:
            assert sign * (found[key]["iso_performance_slope"] - base["iso_performance_slope"]) > 0
            assert sign * (found[key]["cutoff"] - base["cutoff"]) > 0


def test_terms_scale_by_exposure_and_a_relationship_tier_gets_a_looser_cutoff(tmp_path):
    data = {name: np.tile(values, 2) for name, values in draw(4000).items()} | {
        "tier": np.repeat(["top", "plain"], 4000)
    }
    terms = {"spread": 0.08, "lgd": "lgd", "relationship": "case when tier = 'top' then 0.1 else 0 end"}
    result = run(tmp_path, data, columns={"exposure": "lent", "segments": ["tier"]}, scenarios={"terms": terms})
    plain, top = (one(result, "cutoffs", segment=tier) for tier in ("plain", "top"))
    assert top["cutoff"] > plain["cutoff"]
    assert plain["profit_accept_all"] == pytest.approx(
        (data["lent"] * np.where(data["bad"], -data["lgd"], 0.08))[4000:].sum()
    )


def test_at_the_break_even_price_each_band_s_npv_is_zero(tmp_path):
    # Bad rates of 2% to 42% rise with the score, so calibration leaves them as they are.
    risk, place = np.repeat(np.arange(5), 100), np.tile(np.arange(100), 5)
    data = draw(500) | {"risk": risk, "bad": place < 2 + 10 * risk}
    scenario = {"spread": 0.05, "lgd": "lgd", "good_rejected": -1}
    job = job_for(columns={"exposure": "lent"}, scenarios={"terms": scenario}, pricing={"rate_cap": 0.2})
    prices = rows(run(tmp_path, data, job), "pricing")
    bad, cost = data["bad"], data["lgd"] * data["lent"]
    for band, row in enumerate(prices):
        assert row["calibrated_pd"] == pytest.approx(0.02 + 0.1 * band)
        assert np.where(bad, -cost, row["break_even_rate"] * data["lent"])[risk == band].sum() == pytest.approx(
            0, abs=1e-8
        )
        npv = np.where(risk <= band, np.where(bad, -cost, row["zero_cost_revenue"]), np.where(bad, 0, -1))
        assert npv.sum() == pytest.approx(0, abs=1e-8)
        assert row["status"] == ("above_rate_cap" if row["break_even_rate"] > 0.2 else "ok")
    assert {row["status"] for row in prices} == {"ok", "above_rate_cap"}
    normal = NormalDist()
    for plain, row in zip(
        prices, rows(run(tmp_path, data, job | {"pricing": {"risk_premium": 0.1, "term": 4}}), "pricing"), strict=True
    ):
        moved = normal.cdf(normal.inv_cdf(plain["calibrated_pd"]) + 0.2)
        assert row["break_even_revenue"] == pytest.approx(plain["default_cost"] * moved / (1 - moved))


@both_paths
def test_stress_equals_a_recount(tmp_path, engine):
    data = draw(300)
    result = run(tmp_path, data, loss=-3, stress={"bad_rates": [0.1, 0.3], "loss_multipliers": [1, 2]}, engine=engine)
    found, regrets = rows(result, "stress"), []
    assert len(found) == 4
    for row in found:
        rate, share = row["book_bad_rate"], data["bad"].mean()
        book = book_of(data, loss=-3 * row["loss_multiplier"])
        book["weight"] = np.where(data["bad"], rate / share, (1 - rate) / (1 - share))
        curve = curve_of(book, -1)
        best = strictest_best(curve, lambda point: point.profit)
        assert (row["best_profit"], row["best_profit_error_bound"]) == (pytest.approx(best.profit), 0)
        assert row["chosen_profit"] == pytest.approx(point_at(book, one(result, "cutoffs")["cutoff"], -1).profit)
        assert (row["best_cutoff"], row["regret"]) == (
            best.cutoff,
            pytest.approx(best.profit - row["chosen_profit"]),
        )
        regrets.append([best.profit - point.profit for point in curve])
    assert max(row["minimax_regret"] for row in found) == pytest.approx(np.max(regrets, axis=0).min())


@both_paths
def test_swap_sets_and_model_value_equal_a_recount(tmp_path, engine):
    data = draw(1500)
    data["other"][:100] = np.nan
    job = two_scores(
        loss=-3, score={"current_cutoff": 2.0}, columns={"exposure": "lent"}, compare={"pools": 4000}, engine=engine
    )
    result = run(tmp_path, data, job)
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
    result = run(tmp_path, draw(200_000, noise=0.45), two_scores(scenarios={"terms": STEIN}, compare={}))
    gains = [
        one(result, "model_value", setting=s)["gain_bp"] for s in ("switch", "cutoff_competition", "price_competition")
    ]
    assert 1 < gains[0] < gains[1] < gains[2] < 100


def test_crossing_roc_curves_are_told(tmp_path):
    data = {"risk": [1, 2, 4, 5, 3, 6, 7, 8], "bad": [0] * 4 + [1] * 4}
    data |= {"other": [8, 7, 6, 1, 5, 4, 3, 2], "below": [8, 7, 2, 1, 5, 4, 6, 3]}
    job = two_scores(compare={})
    job["scores"]["below"] = {"column": "below", "higher_is": "better"}
    found = rows(run(tmp_path, data, job), "model_value", setting="switch", stronger="risk")
    assert {row["weaker"]: row["roc_curves_cross"] for row in found} == {"other": True, "below": False}


def test_scores_that_share_no_rows_get_a_status(tmp_path):
    data = {"risk": [1, 2, None, None], "other": [None, None, 1, 2], "bad": [0, 1, 1, 0]}
    result = run(tmp_path, data, two_scores(compare={}, source={"max_excluded_share": 0.5}))
    assert one(result, "model_value")["status"] == one(result, "score_comparison")["status"] == "no_accounts"


def test_a_cutoff_beyond_the_scores_ever_accepted_is_warned_of(tmp_path):
    def codes(**score):
        return run(tmp_path, draw(500), score=score).manifest["warning_codes"]

    assert "unknown_outcomes" in codes(worst_ever_accepted=-1)
    assert "unknown_outcomes" not in codes(current_cutoff=99), "The book shows outcomes beyond today's cut-off."


@both_paths
def test_stability_equals_a_recount(tmp_path, engine):
    data = draw(3000)
    data["risk"] = np.where(data["month"] == 3, np.maximum(data["risk"], 0) + 0.5, data["risk"])
    frame = pl.DataFrame(data).with_columns(day=pl.date(2020, "month", 15))
    result = run(
        tmp_path,
        frame.to_dict(),
        loss=-3,
        columns={"period": "date_trunc('month', day)", "holdout": "month = 3"},
        engine=engine,
    )
    trained = np.sort(data["risk"][data["month"] < 3])
    deciles = trained[np.round(np.arange(1, 10) * len(trained) / 10).astype(int) - 1]
    for month, row in enumerate(rows(result, "stability"), 1):
        book = subset(book_of(data), data["month"] == month)
        point = point_at(book, one(result, "cutoffs")["cutoff"], -1)
        assert (row["period"], row["accepted"], row["profit"]) == (
            datetime.date(2020, month, 1),
            point.accepted,
            point.profit,
        )
        assert abs(row["auc"] - auc_of(book, -1)) <= row["auc_error_bound"] + 1e-12
        seen = np.maximum(np.bincount(np.searchsorted(deciles, book["score"]), minlength=10) / len(book["score"]), 1e-4)
        assert row["psi"] == pytest.approx(((seen - 0.1) * np.log(seen / 0.1)).sum(), rel=0.05, abs=0.002)
        assert (row["status"], row["empty_bands"]) == ("empty_bands" if month == 3 else "ok", (seen == 1e-4).sum())


def test_alerts_warn_or_block(tmp_path):
    data = draw(3000)
    data["risk"] = data["risk"] + (data["month"] == 2)
    job = job_for(loss=-3, columns={"period": "month"}, alerts={"max_psi": 0.3, "min_auc": 0.99, "cutoff_moved": True})
    warned = run(tmp_path, data, job)
    assert one(warned, "alerts", alert="max_psi")["period"] == "2"
    assert any(warning.startswith("alerts.min_auc") for warning in warned.warnings)
    with pytest.raises(sqlcut.AuditError, match=r"alerts\.max_psi: risk, 2"):
        run(tmp_path, data, job | {"alerts": {"max_psi": 0.3, "action": "block"}})
    assert (tmp_path / "out" / "current").resolve() == warned.path
    strict = job | {"alerts": {"max_psi": 0.3, "periods": "latest", "cutoff_moved": True, "action": "block"}}
    assert rows(run(tmp_path, data, strict), "alerts") == []
    with pytest.raises(sqlcut.AuditError, match=r"alerts\.cutoff_moved"):
        run(tmp_path, data | {"risk": data["risk"] + 2}, strict)


def test_no_table_costs_a_scan_unless_the_job_asks(tmp_path, monkeypatch):
    scans = []
    scan = Engine.scan
    monkeypatch.setattr(
        Engine, "scan", lambda self, name, *rest: scans.append(name.partition(".")[2]) or scan(self, name, *rest)
    )
    run(tmp_path, draw(300), two_scores())
    plain, scans[:] = list(scans), []
    run(
        tmp_path,
        draw(300),
        two_scores(pricing={}, stress={}, score={"current_cutoff": 1}, constraints={"max_bad_rate": 0.1}),
    )
    assert scans == plain == ["source_counts", "profile_cells", "buckets"]
