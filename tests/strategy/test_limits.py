"""Per-loan rules under [constraints], against a slow recount of every shift. The books are synthetic."""

import numpy as np
import polars as pl
import pytest
from jobs import ask, one, rows, run
from usual import warned

from sqlcut.economics.limits import factors_on
from sqlcut.strategy.per_loan import shifting
from sqlcut.strategy.per_loan.shifting import Limits, banded, best_shift, places_of

LIMITS = {"max_bad_rate": 0.05, "max_accept_rate": 0.5, "max_exposure": 1e9, "max_loss_rate": 0.03}


@pytest.mark.parametrize("claimed_accounts", [0, 10**9])
@pytest.mark.parametrize("seed", range(12))
def test_the_shift_is_the_best_that_meets_the_limits(seed, claimed_accounts):
    random, size = np.random.default_rng(seed), 300
    # Clusters of gaps, each far narrower than a first band, with ties.
    gaps = (
        random.integers(-5, 5, size) / 10 + random.integers(4, size=size) * 1e-6 + random.integers(3, size=size) / 1e10
    )
    bad, weight = random.random(size) < 0.3 - gaps / 2, random.uniform(0.5, 2, size)
    margin = np.where(bad, -2, 1) * random.random(size)
    parts = weight * np.array([np.ones(size), np.ones(size), margin.clip(0), (-margin).clip(0)])
    rate, least = random.uniform(0.1, 0.3), random.uniform(0, 0.6) * weight.sum()
    factors = [factors_on({"weight": -rate}, {"weight": 1 - rate}), factors_on({"weight": -1})]

    def scan(width, parents, parent_width):
        places = places_of(gaps)
        kept = np.isin(np.floor(places / parent_width), parents) if parents else np.full(size, True)
        accounts = np.full(kept.sum(), claimed_accounts)
        return banded(np.floor(places[kept] / width), accounts, gaps[kept], gaps[kept], bad[kept], parts[:, kept])

    shift = best_shift(scan, Limits(np.array(factors), np.array([0, -least])), claimed_accounts)
    allowed = [yes for yes in (gaps >= gap for gap in gaps) if least <= weight @ yes >= weight @ (yes & bad) / rate]
    if allowed:
        assert ((gaps > shift) == max(allowed, key=lambda yes: weight * margin @ yes)).all()
    else:
        assert shift is None


def loans(size=6000, drift=0.0):
    random = np.random.default_rng(2)
    z, held = random.standard_normal(size), np.arange(size) % 3 == 0
    pd = 1 / (1 + np.exp(2 + 1.1 * z))
    return pl.DataFrame(
        {
            "pd": np.where(random.random(size) < 0.1, np.nan, pd.round(3)),
            "bad": random.random(size) < pd + drift * held,
            "held": held,
            "amount": random.choice([1000.0, 3000.0], size),
            "lgd": random.choice([0.3, 0.6], size),
            "dti": random.uniform(0, 50, size),
            "w": random.integers(1, 4, size),
            "is_poor": z + random.standard_normal(size) < -0.8,
            "sex": random.choice(["f", "m"], size),
        }
    )


def job_of(constraints, methods=("per_loan",), splits=0, **sections):
    return {
        "columns": {"bad": "bad", "holdout": "held", "exposure": "amount", "weight": "w", "protected": ["sex"]},
        "scores": {"pd": {"column": "pd", "higher_is": "riskier", "kind": "probability_bad"}},
        "scenarios": {"base": {"good_accepted": "0.15 * amount", "bad_accepted": "-lgd * amount"}},
        "knockouts": {"high_dti": "dti > 45"},
        "constraints": constraints,
        "rules": {"score": "pd", "methods": list(methods), "splits": splits, "steps": 30},
    } | sections


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limited")
    job = job_of(
        LIMITS, ["fixed", "per_loan", "mu"], 3, fairness={"special_purpose_group": "is_poor", "target_ratio": 0.4}
    )
    return folder / "accounts.parquet", run(folder, loans(drift=0.08), job)


def test_every_rules_sql_meets_the_limits_on_all_applicants(limited):
    path, result = limited
    assert len(rows(result, "rules")) == 5
    for rule in rows(result, "rules"):
        yes = f"filter ({rule['accept_sql']})"
        found = ask(
            path,
            f"select sum(w) {yes} / sum(w), sum(w * bad::int) {yes} / sum(w) {yes}, sum(w * amount) {yes}, "
            f"sum(w * lgd * amount * bad::int) {yes} / sum(w * amount) {yes} from source where not held",
        )
        assert found == pytest.approx(
            [rule[c] for c in ("accept_rate_of_all", "bad_rate", "accepted_exposure", "loss_rate")]
        )
        assert found[0] <= 0.5 and found[1] <= 0.05 and found[3] <= 0.03 and rule["shift"] > 0
        for table in ("fairness", "applicant_fairness"):
            assert sum(row["accepted"] for row in rows(result, table, rule=rule["rule"])) == rule["accepted"]


def test_no_other_shift_earns_more(limited):
    train = loans().filter(~pl.col("held"))
    pd, bad, amount, lgd, dti, w = (train[name].to_numpy() for name in ("pd", "bad", "amount", "lgd", "dti", "w"))
    gaps, margin = np.round(1 - pd * (lgd + 0.15) / 0.15, 9), np.where(bad, -lgd, 0.15) * amount
    profits = [
        w * margin @ yes
        for yes in ((gaps >= gap) & (dti <= 45) for gap in np.unique(gaps))
        if w @ yes <= 0.5 * w.sum() and w * (bad - 0.05) @ yes <= 0 and w * amount * (bad * lgd - 0.03) @ yes <= 0
    ]
    assert one(limited[1], "rules", rule="score_per_loan")["profit"] == pytest.approx(max(profits))


def test_a_large_book_finds_the_same_shift_in_bands(limited, tmp_path, monkeypatch):
    monkeypatch.setattr(shifting, "_MOST_BANDS", 0)
    monkeypatch.setattr(shifting, "_FIRST_WIDTH", 2.0**39)
    in_bands = run(tmp_path, loans(drift=0.08), job_of(LIMITS), only=["rules"])
    assert one(in_bands, "rules")["shift"] == one(limited[1], "rules", rule="score_per_loan")["shift"]


def test_the_splits_and_the_programme_are_of_the_shifted_rule(limited):
    _, result = limited
    for split in rows(result, "rule_performance", sample="train"):
        assert split["goods_among_accepted"] >= 0.95 and split["shift"] > 0
    for found in rows(result, "special_purpose"):
        plain, helped = (one(result, "rules", rule=found[name]) for name in ("rule", "programme_rule"))
        assert found["cost"] == pytest.approx(plain["profit"] - helped["profit"])
        assert found["ratio_before"] < 0.4 <= found["ratio_after"] and found["status"] == "ok"


def test_a_rule_that_breaks_a_limit_on_the_holdout_says_so_and_blocks_no_approval(limited):
    _, result = limited
    rule, manifest = one(result, "rules", rule="mu"), result.manifest
    assert rule["status"] == "breaks_limits_on_holdout"
    assert f"{rule['holdout_bad_rate']:.2%} against a max_bad_rate of 5.00%" in rule["holdout_breach"]
    effects = [
        effect for effect, said in zip(manifest["warning_effects"], result.warnings, strict=True) if "rule mu:" in said
    ]
    assert effects == ["informs"]


@pytest.mark.parametrize(
    ("limits", "shift", "status"), [({"max_bad_rate": 0.5}, 0, "ok"), ({"min_accept_rate": 0.85}, None, "infeasible")]
)
def test_a_rule_that_needs_no_shift_or_that_none_can_help(tmp_path, limits, shift, status):
    # A tenth have no score and a tenth are knocked out, so no rule accepts 85% of all.
    job = job_of(limits)
    job["columns"]["segments"] = ["lgd"]
    result = run(tmp_path, loans(1500), job)
    assert (one(result, "rules")["shift"], one(result, "rules")["status"]) == (shift, status)
    refused = {"score_per_loan", "constrained", "shared_limit"} if status == "infeasible" else set()
    listed = {"max_profit", "score_per_loan", "constrained", "shared_limit"} - refused
    assert set(result.table("applicant_fairness")["rule"]) == listed
    assert ("no shift of score_per_loan" in " ".join(result.warnings)) == (status == "infeasible")
    assert "breaks_limits_on_holdout" not in warned(result)
