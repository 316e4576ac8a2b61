"""Applicants with no score, accepted or rejected whatever the cut-off."""

import duckdb
import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, ask, job_for, one, rows, run

import sqlcut


def draw(size=1500):
    random = np.random.default_rng(5)
    bad = random.random(size) < 0.25
    risk = np.round(random.standard_normal(size) + 1.2 * bad, 2)
    gap = random.choice([0, np.nan, -9999], size, p=[0.7, 0.2, 0.1])
    columns = {"risk": np.where(gap == 0, risk, gap), "bad": bad, "lent": random.integers(1, 9, size) * 100.0}
    return pl.DataFrame(columns | {"shop": random.choice(["a", "b"], size), "month": random.integers(1, 4, size)})


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
@pytest.mark.parametrize("no_score", ["reject", "accept"])
def test_every_figure_counts_them(tmp_path, no_score, engine):
    frame = draw()
    job = job_for(
        gain="0.2 * lent",
        loss="-0.6 * lent",
        score={"no_score": no_score, "special_codes": [-9999], "current_cutoff": 0.0},
        columns={"exposure": "lent", "segments": ["shop"], "period": "month"},
        constraints={"min_accept_rate": 0.62} if no_score == "reject" else {"max_accept_rate": 0.5},
        cutoffs={"methods": ["all"]},
        stress={},
        pricing={},
        engine=engine,
    )
    result, source = run(tmp_path, frame, job), tmp_path / "accounts.parquet"
    assert rows(result, "exclusions") == []
    for row in (row for row in rows(result, "cutoffs") if row["policy"]):
        paid = f"coalesce(sum(lent * if(bad, -0.6, 0.2)) filter ({row['accept_sql']}), 0)"
        counts = f"count(*), count(*) filter ({row['accept_sql']})"
        found = ask(source, f"select {counts}, {paid}::double from source where {row['rows_sql']}")
        assert found == pytest.approx((row["applicants"], row["accepted"], row["profit"]))
    chosen = one(result, "cutoffs", is_chosen=True, segment="all")
    assert chosen["accounts"] == len(frame)
    assert chosen["accept_rate"] >= 0.62 if no_score == "reject" else chosen["accept_rate"] <= 0.5
    shared = result.table("allocation")["accepted"].sum() / len(frame)
    assert shared >= 0.62 if no_score == "reject" else shared <= 0.5
    assert result.table("stability")["profit"].sum() == pytest.approx(chosen["profit"])
    assert result.table("swap_sets").filter(segment="all")["accounts"].sum() == len(frame)
    assert one(
        result,
        "stress",
        segment="all",
        loss_multiplier=1,
        book_bad_rate=sorted(set(result.table("stress")["book_bad_rate"]))[1],
    )["chosen_profit"] == pytest.approx(chosen["profit"])

    applied = sqlcut.apply(source, tmp_path / "out", to=tmp_path / "decided.parquet")
    decided = pl.read_parquet(tmp_path / "decided.parquet")["decision"]
    assert ((decided == "accept").sum(), set(decided)) == (chosen["accepted_accounts"], {"accept", "reject"}), (
        applied.summary
    )
    with duckdb.connect(result.path / "sqlcut.duckdb", read_only=True) as connection:
        asked = connection.execute("select accepted, profit from what_if('risk', ?)", [chosen["cutoff"]]).fetchall()
    assert asked[0] == pytest.approx((chosen["accepted"], chosen["profit"]))

    job["scores"]["risk"]["no_score"], job["source"] = "exclude", {"max_excluded_share": 0.5}
    job["cutoffs"] = {"methods": ["max_profit", "max_ks"]}
    ranked = run(tmp_path, frame, job | {"stress": None}, only=["cutoffs", "score_quality", "exclusions"])
    for name in ("auc", "ks", "accounts"):
        assert one(result, "score_quality", segment="all")[name] == pytest.approx(
            one(ranked, "score_quality", segment="all")[name], abs=2e-4
        )
    for method in ("max_profit", "max_ks"):
        assert len({one(found, "cutoffs", segment="all", method=method)["cutoff"] for found in (result, ranked)}) == 1
    left_out, codes = one(ranked, "exclusions", reason="special_code"), frame.filter(risk=-9999)
    assert (left_out["bads"], left_out["exposure"]) == (codes["bad"].sum(), codes["lent"].sum())


def test_accepting_every_score_is_not_accepting_everyone(tmp_path):
    result = run(tmp_path, {"risk": [1, 2, 3, None], "bad": [0, 0, 0, 1]}, score={"no_score": "reject"})
    row = one(result, "cutoffs")
    assert (row["policy"], row["accept_rate"], row["profit_accept_all"]) == ("accept_all", 0.75, 3)
