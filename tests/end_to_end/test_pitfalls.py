"""Small inputs that break tools of this kind, each with its right answer."""

import itertools
import math

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from jobs import TINY_BUCKETS, ask, job_for, one, rows, run
from usual import warned

import sqlcut

both_paths = pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])


def accepted_by(folder, row):
    return ask(folder / "accounts.parquet", f"select count(*) from source where {row['accept_sql']}")[0]


def test_a_tiny_case_by_hand(tmp_path):
    # Accepting from the safest on earns 0, 10, 20, -5, 5, -20.
    result = run(tmp_path, {"risk": [1, 2, 3, 4, 5], "bad": [0, 0, 1, 0, 1]}, gain=10, loss=-25)
    assert [row["profit"] for row in rows(result, "profit_curve")] == [0, 10, 20, -5, 5, -20]
    row = one(result, "cutoffs")
    assert (row["cutoff"], row["operator"], row["policy"], row["accept_sql"]) == (
        2,
        "<=",
        "threshold",
        '"risk" between -18 and 2 and isfinite("risk")',
    )
    assert (row["accept_rate"], row["bad_rate"], row["profit_per_applicant"]) == (0.4, 0, 4)
    quality = one(result, "score_quality")
    assert (quality["auc"], quality["gini"], quality["ks"]) == pytest.approx((5 / 6, 2 / 3, 2 / 3))
    third = rows(result, "profit_curve")[3]
    assert (third["losses"], third["losses_share"], third["profit_share"], third["accuracy"]) == (25, 0.5, 0.25, 0.6)


def test_ties_move_together_in_any_order_of_the_rows(tmp_path):
    book, orders = pl.DataFrame({"risk": [7, 7, 3, 3], "bad": [1, 0, 1, 0]}), itertools.permutations(range(4))
    shops = [book[list(order)].with_columns(shop=shop) for shop, order in enumerate(orders)]
    result = run(tmp_path, pl.concat(shops), columns={"segments": ["shop"]})
    for shop in map(str, range(24)):
        assert one(result, "score_quality", segment=shop)["auc"] == 0.5
        assert [row["accepted"] for row in rows(result, "profit_curve", segment=shop)] == [0, 2, 4]


@both_paths
def test_one_score_for_every_row(tmp_path, engine):
    scenarios = {name: {"good_accepted": 1, "bad_accepted": loss} for name, loss in (("mild", -1), ("harsh", -9))}
    result = run(tmp_path, {"risk": [5, 5, 5], "bad": [0, 0, 1]}, scenarios=scenarios, engine=engine)
    assert result.table("cutoffs")["policy", "cutoff"].rows() == [("accept_all", 5), ("reject_all", None)]
    assert one(result, "score_quality")["auc"] == 0.5
    assert [len(rows(result, "profit_curve", scenario=name)) for name in scenarios] == [2, 2]


@both_paths
def test_adjacent_doubles_are_two_cutoffs(tmp_path, engine):
    lows = {"one": 1.0, "zero": 0.0, "lowest": -1.7e308, "untidy": 0.41000000000000003}
    data = {name: [low, math.nextafter(low, math.inf)] for name, low in lows.items()}
    scores = {name: {"column": name, "higher_is": "riskier"} for name in data}
    result = run(tmp_path, data | {"bad": [0, 1]}, scores=scores, engine=engine)
    for name, pair in data.items():
        assert [row["cutoff"] for row in rows(result, "profit_curve", score=name)] == [None, *pair]
        assert accepted_by(tmp_path, one(result, "cutoffs", score=name)) == 1


@both_paths
def test_scores_at_both_ends_of_the_doubles(tmp_path, engine):
    result = run(tmp_path, {"risk": [-1.7e308, -1e-320, 0.0, 1.7e308], "bad": [0, 0, 1, 1]}, engine=engine)
    assert one(result, "cutoffs")["cutoff"] == -1e-320


def test_accept_sql_is_exact_for_floats_and_decimals(tmp_path):
    data, scores = {"bad": [0, 0, 1]}, {}
    for kind, dtype in {"float": pl.Float32, "decimal": pl.Decimal(9, 2)}.items():
        for higher_is, values in {"better": [2.2, 2.1, 2.0], "riskier": [2.0, 2.1, 2.2]}.items():
            name = f"{higher_is}_{kind}"
            data[name] = pl.Series(values).cast(dtype)
            scores[name] = {"column": name, "higher_is": higher_is, "current_cutoff": 2.1}
    result = run(tmp_path, data, scores=scores)
    assert [(row["accepted"], accepted_by(tmp_path, row)) for row in rows(result, "cutoffs")] == [(2, 2)] * 8


@both_paths
def test_nan_and_infinite_scores_are_left_out_and_counted(tmp_path, engine):
    risk = [math.nan, math.inf, -math.inf, None, *map(float, range(16))]
    pq.write_table(pa.table({"risk": risk, "bad": [0] * 4 + [1] * 6 + [0] * 10}), tmp_path / "accounts.parquet")
    result = run(tmp_path, tmp_path / "accounts.parquet", higher_is="better", engine=engine)
    assert (one(result, "exclusions")["reason"], one(result, "exclusions")["accounts"]) == ("missing_score", 4)
    assert accepted_by(tmp_path, one(result, "cutoffs")) == one(result, "cutoffs")["accepted"] == 10
    assert "4 of 20 rows" in warned(result)["rows_left_out"]


def test_each_reason_is_counted_and_a_missing_score_affects_that_score_alone(tmp_path):
    data = {
        "risk": [None, 1, 2, 3, 4, 5, 6, -9999],
        "other": [1] * 8,
        "bad": [0, None, 0, 0, 0, 1, 0, 0],
        "weight": [1, 1, math.nan, 1, 1, 1, 1, 1],
        "gain": [1, 1, 1, None, 1, None, 1, 1],
    }
    job = job_for(gain="gain", columns={"weight": "weight"}, score={"special_codes": [-9999]})
    job["scores"]["other"] = {"column": "other", "higher_is": "better"}
    job["source"] = {"max_excluded_share": 0.9}
    result = run(tmp_path, pl.DataFrame(data, strict=False), job)
    shared = {"missing_outcome": 1, "missing_weight": 1, "missing_payoff": 1}
    for score, own in (("risk", {"missing_score": 1, "special_code": 1}), ("other", {})):
        assert {row["reason"]: row["accounts"] for row in rows(result, "exclusions", score=score)} == shared | own
    assert "-9999" in one(result, "cutoffs", score="risk")["accept_sql"]


@both_paths
def test_a_row_of_weight_zero_is_absent(tmp_path, engine):
    data = {"risk": [1, 2, 3, None], "bad": [0, 0, 1, None], "weight": [1, 0, 1, 0]}
    result = run(tmp_path, data, columns={"weight": "weight"}, engine=engine)
    assert [row["cutoff"] for row in rows(result, "profit_curve")] == [None, 1, 3]
    assert one(result, "cutoffs")["accounts"] == 2
    assert not any("left out" in warning for warning in result.warnings)


def test_a_segment_of_goods_only(tmp_path):
    data = {"risk": [1, 2, 1, 2], "bad": [0, 0, 0, 1], "shop": ["a", "a", "b", "b"]}
    result = run(tmp_path, data, columns={"segments": ["shop"]}, cutoffs={"methods": ["all"]})
    quality = one(result, "score_quality", segment="a")
    assert (quality["auc"], quality["ks"], quality["emp"], quality["status"]) == (None, None, None, "one_class")
    assert one(result, "cutoffs", segment="a", method="max_profit")["profit"] == 2
    assert one(result, "score_quality", segment="b")["auc"] == 1
    for method in ("normal", "kernel", "emp", "max_ks", "roc_tangent"):
        row = one(result, "cutoffs", segment="a", method=method)
        assert (row["cutoff"], row["policy"], row["accept_sql"], row["status"]) == (None, None, None, "one_class")


def test_a_segment_seen_only_in_the_holdout(tmp_path):
    data = {"risk": [1, 2, 1], "bad": [0, 1, 0], "shop": ["a", "a", "b"]}
    result = run(tmp_path, data, columns={"segments": ["shop"], "holdout": "shop = 'b'"})
    assert one(result, "cutoffs", segment="b")["status"] == "no_accounts"
    assert one(result, "cutoffs", segment="a")["holdout_profit"] is None
    assert one(result, "cutoffs", segment="all")["holdout_profit"] == 1


def test_a_reversed_score_is_warned_of_and_not_flipped(tmp_path):
    result = run(tmp_path, {"risk": [4, 3, 2, 1], "bad": [0, 0, 1, 1]})
    assert (one(result, "score_quality")["auc"], one(result, "score_quality")["ks"]) == (0, 1)
    assert "useless_score" in result.manifest["warning_codes"]  # Four rows cannot show that it is reversed.


def test_large_counts_and_float32_weights_do_not_overflow(tmp_path):
    result = run(tmp_path, {"risk": np.arange(120_000), "bad": np.arange(120_000) >= 60_000})
    assert one(result, "score_quality")["auc"] == pytest.approx(1, abs=1e-12)
    assert 990 < len(rows(result, "profit_curve")) < 1010
    weights = pl.Series([16777216, 1], dtype=pl.Float32)
    result = run(
        tmp_path, {"risk": [1, 1], "bad": [0, 1], "weight": weights}, columns={"weight": "weight"}, only=["cutoffs"]
    )
    assert one(result, "cutoffs")["applicants"] == 16777217


def test_running_sums_over_more_than_a_million_bins(tmp_path):
    size = 1_200_000
    bad = (np.arange(size) % 3 == 0) | (np.arange(size) > 1_150_000)
    result = run(
        tmp_path,
        {"risk": np.arange(size), "bad": bad},
        engine={"exact": True, "threads": 2},
        only=["profit_curve", "cutoffs", "sum_audits"],
    )
    bads = np.cumsum(bad)
    assert all(row["accepted_bad"] == bads[int(row["cutoff"])] for row in rows(result, "profit_curve")[1:])
    assert one(result, "cutoffs")["cutoff"] == np.argmax(np.cumsum(np.where(bad, -1, 1)))


@both_paths
def test_equal_profits_go_to_the_strictest_cutoff_despite_rounding(tmp_path, engine):
    data = {"risk": [1, 2, 3, 4], "bad": [0, 1, 0, 0], "gain": [0.3, -0.3, 0.1, 0.2]}
    result = run(tmp_path, data, gain="gain", loss="gain", engine=engine, only=["cutoffs"])
    assert one(result, "cutoffs")["cutoff"] == 1


def test_tables_are_flat_and_finite_when_nothing_is_accepted(tmp_path):
    sections = {"pricing": {}, "stress": {}, "cutoffs": {"methods": ["all"]}, "columns": {"period": "risk"}}
    result = run(tmp_path, {"risk": [1, 2], "bad": [1, 1]}, **sections)
    row = one(result, "cutoffs", is_chosen=True)
    assert (row["policy"], row["bad_rate"], row["near_optimal_low"], row["accept_sql"]) == (
        "reject_all",
        None,
        None,
        "false",
    )
    for name in result.tables:
        types = {column[1] for column in duckdb.execute(f"describe from '{result.file(name)}'").fetchall()}
        assert types <= {"VARCHAR", "BIGINT", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP"}
        assert all(math.isfinite(v) for row in rows(result, name) for v in row.values() if isinstance(v, float))
    assert result.table("cutoffs").schema["accounts"] == pl.Int64


@both_paths
def test_segment_values_stay_text_and_stay_apart(tmp_path, engine):
    values = ["O'Brien", "{{ 1 }}", "</script>", "=1+1", "all", "", "(missing)", "\\(missing)", None, 'a"\n--']
    data = {"risk": [1.0, 2.0] * len(values), "bad": [0, 1] * len(values), "my shop": np.repeat(values, 2).tolist()}
    result = run(tmp_path, data, columns={"segments": ["MY SHOP"]}, engine=engine)
    segments = rows(result, "cutoffs", segment_by="MY SHOP")
    assert len(segments) == len(values)
    assert {row["segment"] for row in segments} > set(values) - {None}
    assert all(row["accepted"] == accepted_by(tmp_path, row) == 1 for row in segments)
    assert "is null" in one(result, "cutoffs", segment="(missing)")["accept_sql"]
    assert one(result, "cutoffs", segment_by="all")["accounts"] == 2 * len(values)


def test_columns_named_like_sqlcut_s_own_are_not_confused(tmp_path):
    data = {"weight": [1, 2], "is_bad": [0, 1], "profit": [9, 9], "score_0": [5, 0], "bucket": [1, 1], "part": [3, 3]}
    job = job_for(columns={"bad": "is_bad", "segments": ["bucket"]}, score={"column": "weight"})
    row = one(run(tmp_path, data, job), "cutoffs", segment="all")
    assert (row["cutoff"], row["applicants"], row["profit"]) == (1, 2, 1)


def test_a_python_variable_is_never_read_as_a_table(tmp_path):
    global stray_accounts
    stray_accounts = pl.DataFrame({"risk": [1], "bad": [0]})
    with pytest.raises(sqlcut.InputError, match="stray_accounts"):
        sqlcut.run(job_for(source={"query": "select * from stray_accounts"}), tmp_path)


@both_paths
def test_grades_rank_by_their_declared_order(tmp_path, engine):
    data = {"risk": ["AA", "A", "BBB", "B", "NR"] * 2, "bad": [0, 0, 0, 1, 1] * 2}
    score = {"order": ["AA", "A", "BBB", "B"], "special_codes": ["NR"], "current_cutoff": "A"}
    result = run(tmp_path, data, score=score, engine=engine)
    best, today = rows(result, "cutoffs")
    assert (best["cutoff"], best["cutoff_label"], accepted_by(tmp_path, best)) == (3, "BBB", 6)
    assert (today["cutoff_label"], today["accepted"]) == ("A", 4)
    assert one(result, "exclusions")["reason"] == "special_code"
    assert "accept when risk is BBB or better" in result.summary


def test_bad_defaults_to_a_loss_and_a_job_without_payoffs_says_so(tmp_path):
    job = job_for(columns={"profit": "gain"}, scenarios={})
    del job["columns"]["bad"]
    row = one(run(tmp_path, {"risk": [1, 2, 3], "gain": [5, 0, -7]}, job, only=["cutoffs"]), "cutoffs")
    assert (row["scenario"], row["cutoff"], row["profit_accept_all"]) == ("observed", 1, -2)
    result = run(tmp_path, {"risk": [1, 2], "bad": [0, 1]}, scenarios={})
    assert one(result, "cutoffs")["scenario"] == "unit"
    assert "gives no payoffs" in result.warnings[0]


def test_doubtful_rows_are_warned_of(tmp_path):
    data = {"risk": [1, 2, 3], "bad": [0, 1, 0], "lent": [1, None, 1], "held": [None, False, True], "id": [1, 1, 2]}
    columns = {"exposure": "lent", "holdout": "held", "id": "id"}
    warnings = " ".join(run(tmp_path, data, columns=columns, alerts={"allow": ["repeated_ids"]}).warnings)
    for words in ("columns.exposure is missing on 1", "columns.holdout is missing on 1", "1 rows repeat an id"):
        assert words in warnings


@both_paths
def test_both_zeros_are_one_segment(tmp_path, engine):
    data = {"risk": [1.0, 2.0], "bad": [0, 1], "gap": [-0.2, 0.2]}
    result = run(tmp_path, data, columns={"segments": {"near": "round(gap)"}}, engine=engine)
    row = one(result, "cutoffs", segment_by="near")
    assert (row["segment"], row["accounts"], accepted_by(tmp_path, row)) == ("0.0", 2, 1)
