"""Figures computed elsewhere, on real data. Tolerances are the last digit given."""

import polars as pl
import pytest
from jobs import EXAMPLES, TINY_BUCKETS, one

import sqlcut


def run_example(name, source, folder, **settings):
    return sqlcut.run(EXAMPLES / f"{name}.toml", folder, source=source, report=False, settings=settings)


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS])
def test_lending_club(public_data, tmp_path, engine):
    # The reference profits are brute-force sums of payments rounded to the cent; the file holds fractions of a cent.
    profit = "round(total_pymnt, 2) - funded_amnt - 0.03 * funded_amnt * term / 12"
    source = public_data / "lending_club_2007_2011.parquet"
    result = run_example("lending_club", source, tmp_path, **{"columns.profit": profit, "engine": engine})
    book = one(result, "cutoffs", score="fico", segment="all")
    assert (book["cutoff"], book["accepted"], book["accepted_bad"]) == (660, 42_046, 6_280)
    assert (book["profit"], book["profit_accept_all"]) == pytest.approx((16_908.00, -268_520.65), abs=0.005)
    short, long = (one(result, "cutoffs", score="fico", segment=term) for term in ("36", "60"))
    assert (short["cutoff"], short["profit"], short["status"]) == (
        825,
        pytest.approx(634.92, abs=0.005),
        "few_accounts",
    )
    assert (long["policy"], long["profit"]) == ("accept_all", pytest.approx(1_307_011.60, abs=0.005))
    assert "handful of accounts" in result.summary
    assert one(result, "cutoffs", score="int_rate", segment="all")["policy"] == "reject_all"
    for score, auc in (("fico", 0.6141479858), ("int_rate", 0.6582258365)):
        quality = one(result, "score_quality", score=score, segment="all")
        assert quality["auc"] == pytest.approx(auc, abs=1e-10 + quality["auc_error_bound"])
    assert one(result, "score_quality", score="fico", segment="all")["ks"] == pytest.approx(0.1661200303, abs=1e-10)


def test_taiwan(public_data, tmp_path):
    result = run_example("taiwan", public_data / "taiwan_cards.parquet", tmp_path)
    book, quality = one(result, "cutoffs"), one(result, "score_quality")
    assert (book["cutoff"], book["profit"], book["profit_accept_all"]) == pytest.approx(
        (0, 155_284_644, 27_578_744), abs=0.01
    )
    # EMP and its reject rate are those of empulse.
    expected = (0.6897101700, 0.0200950237, 0.0759060970)
    assert (quality["auc"], quality["emp"], quality["emp_reject_rate"]) == pytest.approx(expected, abs=1e-10)


def test_asah_against_proc(public_data, tmp_path):
    areas = {"wfns": 0.8236788618, "s100b": 0.7313685637, "ndka": 0.6119579946}
    job = {
        "columns": {"bad": "outcome = 'Poor'"},
        "scores": {name: {"column": name, "higher_is": "riskier"} for name in areas},
        "compare": {},
    }
    result = sqlcut.run(job, tmp_path, source=public_data / "asah.csv", report=False)
    assert dict(result.table("score_quality").select("score", "auc").rows()) == pytest.approx(areas, abs=1e-10)
    ndka = one(result, "score_quality", score="ndka")
    assert (ndka["auc_low"], ndka["auc_high"]) == pytest.approx((0.501245, 0.722671), abs=1e-6)
    assert one(result, "score_comparison", score="wfns", challenger="s100b")["z"] == pytest.approx(2.2089836, abs=1e-7)


def test_lending_club_grades_rank_as_their_numbers_do(public_data, tmp_path):
    order = [f"{letter}{step}" for letter in "ABCDEFG" for step in range(1, 6)]
    scores = {
        "graded": {"column": "sub_grade", "higher_is": "riskier", "order": order},
        "numbered": {"column": "5 * (ascii(sub_grade) - 65) + sub_grade[2]::int", "higher_is": "riskier"},
    }
    result = run_example("lending_club", public_data / "lending_club_2007_2011.parquet", tmp_path, scores=scores)
    graded, numbered = (result.table("profit_curve").filter(pl.col("score") == name) for name in scores)
    assert graded.select("segment", "cutoff", "accepted").equals(numbered.select("segment", "cutoff", "accepted"))
