"""Payoffs from loan terms, and the prices that break even."""

from statistics import NormalDist

import numpy as np
import pytest
from jobs import job_for, one, rows, run
from policies import STEIN, draw


def test_stein_s_base_case_and_comparative_statics(tmp_path):
    looser = {"spread": 0.025, "fee": 0.015, "relationship": 0.005, "risk_free": 0.3}
    stricter = {"lgd": 0.7, "workout": 0.2, "bad_rate": 0.05}
    scenarios = {"base": STEIN} | {key: STEIN | {key: value} for key, value in (looser | stricter).items()}
    result = run(tmp_path, draw(20_000), scenarios=scenarios, only=["cutoffs"])
    found = {row["scenario"]: row for row in rows(result, "cutoffs")}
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
    job = job_for(columns={"exposure": "lent", "segments": ["tier"]}, scenarios={"terms": terms})
    result = run(tmp_path, data, job, only=["cutoffs"])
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
    prices = rows(run(tmp_path, data, job, only=["pricing"]), "pricing")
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
    dearer = run(tmp_path, data, job | {"pricing": {"risk_premium": 0.1, "term": 4}}, only=["pricing"])
    for plain, row in zip(prices, rows(dearer, "pricing"), strict=True):
        moved = normal.cdf(normal.inv_cdf(plain["calibrated_pd"]) + 0.2)
        assert row["break_even_revenue"] == pytest.approx(plain["default_cost"] * moved / (1 - moved))
