"""The refer band, against every pair of cut-offs."""

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, ask, job_for, one, run
from strategies import Book, draw, strategy_job

import sqlcut

LIMITS = [
    {},
    {"max_bad_rate": 0.09},
    {"min_accept_rate": 0.6},
    {"max_loss_rate": 0.05, "max_accept_rate": 0.45},
    {"max_exposure": 60_000.0},
    {"min_accept_rate": 0.7, "max_bad_rate": 0.02},
]


def best_by_trying_all(book, name, no_score, refer, limits):
    thresholds = [np.inf, *np.unique(book.scores[name][book.passes & ~np.isnan(book.scores[name])])[::-1]]
    accepts = np.array([book.accepts(name, threshold, no_score) for threshold in thresholds])
    chance = np.where(book.bad, refer["approves_bad"], refer["approves_good"])
    counted, best = book.counted(no_score, name), (-np.inf, None, None)
    for j in range(len(thresholds)):
        referred = (accepts[j] & ~accepts[: j + 1])[::-1]
        approved = accepts[: j + 1][::-1] + referred * chance
        profits = book.profit(approved, counted) - refer["cost"] * (referred @ book.weight)
        has_room = referred @ book.weight <= refer.get("max_share", 1) * book.weight.sum() + 1e-9
        profits[~(has_room & book.meets(limits, approved, counted))] = -np.inf
        if profits.max() > best[0] + 1e-7:
            best = (profits.max(), thresholds[j - np.argmax(profits >= profits.max() - 1e-7)], thresholds[j])
    return best


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
@pytest.mark.parametrize("seed", range(len(LIMITS)))
def test_no_pair_earns_more(tmp_path, seed, engine):
    frame, no_score, limits = draw(seed=seed), ["reject", "accept", "exclude"][seed % 3], LIMITS[seed]
    refer = {"cost": 3.0 + 4 * seed, "approves_good": 0.9, "approves_bad": 0.3} | (
        {"max_share": 0.12} if seed % 2 else {}
    )
    job = strategy_job(no_score, refer=refer, engine=engine, **({"constraints": limits} if limits else {}))
    # `apply` needs a whole run. It reads only the band's two cut-offs, which are the same on buckets.
    result = run(tmp_path, frame, job, only=["refer_bands", "cutoffs"] if engine else None)
    source = tmp_path / "accounts.parquet"
    for name, direction in (("points", 1), ("risk", -1)):
        row = one(result, "refer_bands", score=name)
        profit, *ends = best_by_trying_all(Book(frame), name, no_score, refer, limits)
        if profit == -np.inf:
            assert (row["status"], row["decision_sql"]) == ("infeasible", None)
            if not engine:
                with pytest.raises(sqlcut.InputError, match="none meets the constraints"):
                    sqlcut.apply(source, result, to=tmp_path / "decided.parquet", score=name, refer=True)
            continue
        assert [row["accept_cutoff"], row["refer_cutoff"]] == [
            None if end == np.inf else direction * end for end in ends
        ]
        assert row["profit"] == pytest.approx(profit)
        single = one(result, "cutoffs", score=name, is_chosen=True)
        if single["status"] != "infeasible":
            assert row["gain_over_cutoff"] == pytest.approx(profit - single["profit"], abs=1e-7)

        held = Book(frame, held=True)
        outright, reached = (held.accepts(name, end, no_score) for end in ends)
        approved = outright + (reached & ~outright) * np.where(held.bad, 0.3, 0.9)
        cost = refer["cost"] * held.weight[reached & ~outright].sum()
        assert row["holdout_profit"] == pytest.approx(held.profit(approved, held.counted(no_score, name)) - cost)

        sums = ", ".join(
            f"coalesce(sum(weight) filter ({row['decision_sql']} = '{d}'), 0)" for d in ("accept", "refer")
        )
        counts = pytest.approx((row["accepted"], row["referred"]))
        assert ask(source, f"select {sums} from source where {row['rows_sql']}") == counts
        if engine:
            continue
        sqlcut.apply(source, result, to=tmp_path / "decided.parquet", score=name, refer=True)
        decided = pl.read_parquet(tmp_path / "decided.parquet").filter(held=False)
        assert tuple(decided.filter(decision=d)["weight"].sum() for d in ("accept", "refer")) == counts


def calibrated():
    chance = np.arange(1, 1000) / 2000
    return {
        "risk": np.tile(chance, 2),
        "bad": np.repeat([True, False], len(chance)),
        "weight": np.append(chance, 1 - chance),
    }


@pytest.mark.parametrize(("approves_bad", "ends"), [(0.4, (0.0645, 0.2755)), (0.9, (0.1665, 0.1665))])
def test_constant_payoffs_give_the_band_of_the_formula(tmp_path, approves_bad, ends):
    """With a gain of 100 and a loss of 500, reviews at 10 pay for 20/310 < P(bad) < 80/290."""
    refer = {"cost": 10, "approves_good": 0.9, "approves_bad": approves_bad}
    job = job_for(gain=100, loss=-500, columns={"weight": "weight"}, refer=refer)
    row = one(run(tmp_path, calibrated(), job, only=["refer_bands"]), "refer_bands")
    assert (row["accept_cutoff"], row["refer_cutoff"]) == ends
    assert row["status"] == ("ok" if approves_bad < 0.9 else "no_gain")


def test_on_a_flat_curve_the_strictest_pair_wins(tmp_path):
    data = {"risk": np.arange(6000) / 7, "bad": np.arange(6000) % 5 == 4}
    refer = {"cost": 0, "approves_good": 0.5, "approves_bad": 0.5}
    for engine in ({}, TINY_BUCKETS):
        row = one(run(tmp_path, data, loss=-4, refer=refer, engine=engine, only=["refer_bands"]), "refer_bands")
        assert (row["accept_cutoff"], row["refer_cutoff"], row["profit"]) == (3 / 7, 3 / 7, 4)


def test_the_underwriter_is_described_by_shares(tmp_path):
    with pytest.raises(sqlcut.InputError, match=r"(?s)refer.approves_good is 90.*refer.max_share is -1"):
        run(tmp_path, calibrated(), refer={"cost": 1, "approves_good": 90, "approves_bad": 0.4, "max_share": -1})
