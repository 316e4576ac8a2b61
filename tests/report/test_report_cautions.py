"""What the report must say first, and what it must not give away. The books are synthetic."""

import json
import re

import numpy as np
import polars as pl
import pytest
from jobs import one
from report_support import first_page_of, parts_of, read, table_of, words_of
from usual import usual, usual_job

import sqlcut

pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut.report.small_groups import masked, spaced


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Each account has a score of its own. The holdout is far worse, and one shop has a single account in it."""
    place = pl.col("id")
    frame = usual(1500, shift=lambda frame: 1.5 * frame["is_held"].to_numpy()).with_columns(
        pl.col("points") + pl.col("luck"),
        is_held=pl.when(place < 42).then(place == 1).otherwise("is_held"),
        shop=pl.when(place == 0)
        .then(pl.lit("lonely"))
        .when(place < 42)
        .then(pl.lit("kiosk"))
        .otherwise(pl.lit("main")),
        person=place // 2,
    )
    job = usual_job(
        {"holdout": "is_held", "segments": ["shop"], "id": "person"},
        {"current_cutoff": 700},
        alerts={"allow": ["repeated_ids"]},
        constraints={"max_bad_rate": 0.08},
        refer={"cost": 1, "approves_good": 0.95, "approves_bad": 0.05, "max_share": 0},
    )
    result = sqlcut.run(job, tmp_path_factory.mktemp("cautions"), source=frame)
    assert result.manifest["notes"] == []
    return result


def views_of(run):
    return [part for name, part in parts_of(read(run.path)).items() if name.count("/") == 2]


def test_allowed_codes_and_objections_come_before_the_decision(run):
    page = read(run.path)
    top = words_of(page[page.index("<main") : page.index('id="decision"')] + ">")
    assert "known to be wrong" in top and "alerts.allow lists repeated_ids" in top
    # The chosen cut-off breaks its limit on the holdout. That stands against it, and not against keeping today's rule.
    assert "Keep today's rule" in top and "breaks_limits_on_holdout" not in top
    assert re.search(r"Against approval: [\w, ]*breaks_limits_on_holdout", words_of(first_page_of(run, "points")))
    assert page.count("Stands against approval") == run.manifest["warning_effects"].count("stops_approval")


def test_todays_win_on_the_holdout_is_said(run):
    today = one(run, "cutoffs", segment="all", method="current")["holdout_profit"]
    assert f"On the holdout, today's rule does better than this rule: {today:,.0f}" in words_of(
        views_of(run)[0]["decision"]
    )


def test_an_empty_refer_band_blames_its_limits_and_keeps_no_status_that_hides_a_breach(run):
    for said in (words_of(views_of(run)[0]["html"]), run.manifest["summary"]):
        assert "no band that fits within refer.max_share and the constraints would pay" in said
        assert "pays for itself" not in said and "against a max_bad_rate of 8.00%" in said
    assert one(run, "refer_bands")["status"] == "breaks_limits_on_holdout"


def test_a_small_segment_is_omitted_and_a_small_holdout_has_no_figures(run):
    page = read(run.path)
    unwarned = re.sub('(?s)<section id="warnings".*?</section>', "", page)
    assert "lonely" not in unwarned + json.dumps(parts_of(page)) and "It omits 1 segment of fewer than 10" in page
    [kiosk] = [part for part in views_of(run) if "kiosk" in part["decision"]]
    assert "Not tested" in kiosk["decision"] and "Holdout" not in json.dumps(kiosk["charts"])


def test_no_two_stops_or_band_edges_tell_single_accounts_apart(run):
    for part in views_of(run):
        sizes = [int(size.replace(",", "")) for size in table_of(part["html"], "strategy_table")["Accounts"]]
        places = np.union1d(part["stops"]["accounts"], np.cumsum(sizes))
        assert np.diff(places).min() >= 10 and sum(sizes) == places[-1]


def test_a_curve_keeps_its_ends_and_then_the_wanted_places():
    curve = pl.DataFrame({"accepted_accounts": range(36), "cutoff": [None, *range(135, 100, -1)]})
    kept, places = spaced(curve, 10, [3, 14, 20])
    assert places == {0, 14, 24, 35}
    assert kept.select("best_cutoff", "cutoff").rows() == [(None, None), (135, 122), (121, 112), (111, 101)]


def test_a_row_of_few_accounts_loses_its_outcomes():
    row = {"accounts": 3, "bad_rate": 1, "profit": -5, "holdout_accounts": 10, "holdout_profit": 7}
    assert masked(row, 10) == row | {"bad_rate": None, "profit": None}
