"""The approved rule is held to its promise in every later run."""

import datetime
import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from go_live import APPROVED_ON, CHECKED_ON, approved, book, checked, job_of, loans, since
from jobs import one, rows
from scipy import stats

import sqlcut
from sqlcut.fits.promised import Rates, chance_of_so_many

OLD = book()
IS_ACCEPTED = (pl.col("points") >= 640) & (pl.col("dti") <= 45)
IS_BAD_YET = pl.col("went_bad") <= CHECKED_ON
STRATEGY = {"knockouts": {"high_dti": "dti > 45"}, "columns": {"segments": ["region"]}}
TABLES = {"monitoring", "monitoring_by_age", "overrides"}


def total(result):
    first = rows(result, "monitoring")[0]
    assert first["cohort"] is first["band"] is None
    return first


def codes(result):
    return result.manifest["warning_codes"]


def truly_due(frame):
    months = (pl.lit(CHECKED_ON) - pl.col("opened")).dt.total_days() / 30.44
    return frame.select((1 - (-pl.col("hazard") * months).exp()).sum()).item()


def decline(frame, when):
    return frame.with_columns(declined=when).with_columns(pl.when(~pl.col("declined")).then(pl.col("went_bad", "bad")))


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """Approved folders, by whether the job has dates. Each test gets a copy."""
    jobs = {True: job_of(**STRATEGY), False: job_of(False)}
    folders = {key: tmp_path_factory.mktemp("signed") for key in jobs}
    return {key: (job, approved(folders[key], job, OLD, "--option", "signed")) for key, job in jobs.items()}


def copied(signed, tmp_path):
    job, run = signed
    return shutil.copytree(run.path.parent.parent, tmp_path / "out", symlinks=True), job, run


@pytest.fixture
def dated(signed, tmp_path):
    return copied(signed[True], tmp_path)


@pytest.fixture
def by_period(signed, tmp_path):
    return copied(signed[False], tmp_path)


def test_a_job_with_no_approval_shows_none_of_it(signed):
    for _, run in signed.values():
        assert not TABLES & set(run.tables) and "promis" not in run.summary


def test_a_kept_promise_is_counted_under_the_frozen_rule_window_and_model(dated):
    out, _, run = dated
    new = since(20_000)
    # The job has since lost the knock-out, the segments and the option, and has a shorter window.
    result = checked(out, job_of(options={}, maturity={"window": 3}), OLD, new)
    accepted, found = new.filter(IS_ACCEPTED), total(result)
    assert (found["approved_run_id"], found["option"]) == (run.run_id, "signed")
    assert (found["applicants"], found["accounts"]) == (new.height, accepted.height)
    assert found["bads"] == accepted.filter(IS_BAD_YET).height
    assert found["accept_rate"] == pytest.approx(accepted.height / new.height)
    assert found["promised_accept_rate"] == pytest.approx(OLD.filter(IS_ACCEPTED).height / OLD.height)
    assert found["expected_bads"] == pytest.approx(truly_due(accepted), rel=0.1)
    assert "worse_than_promised" not in codes(result)
    assert result.summary.index("no more bads than its promise allows") > result.summary.index("Score points")

    table = result.table("monitoring")
    by_cohort = table.filter(pl.col("band").is_null(), pl.col("cohort").is_not_null())
    recount = accepted.group_by("month").agg(pl.len(), IS_BAD_YET.sum()).sort("month")
    assert by_cohort.select("cohort", "accounts", "bads").rows() == recount.rows()
    best = one(run, "strategy_table", segment_by="all", band=1)["cutoff"]
    assert table.filter(pl.col("cohort").is_null(), band=1)["accounts"][0] == (accepted["points"] >= best).sum()
    last = rows(result, "monitoring_by_age")[-1]
    assert (last["age"], last["bads"]) == (6, found["bads"])
    assert last["expected_bads"] == pytest.approx(found["expected_bads"])
    assert last["promised_bad_rate"] == pytest.approx((1 - (-6 * accepted["hazard"]).exp()).mean(), rel=0.1)

    [override], against = rows(result, "overrides"), new.filter(~IS_ACCEPTED)
    assert (override["kind"], override["applicants"]) == ("booked_against_rule", against.height)
    assert override["bads"] == against.filter(IS_BAD_YET).height
    assert override["expected_bads"] == pytest.approx(truly_due(against), rel=0.1)


def test_70_early_defaults_among_2665_loans_where_6_were_due_raise_the_alarm(dated):
    out, job, _ = dated
    new = loans(6000, "2024-06-21", "2024-06-28").filter(IS_ACCEPTED).head(2665)
    new = new.with_columns(went_bad=pl.when(pl.int_range(pl.len()) < 70).then(pl.col("opened") + pl.duration(days=2)))
    result = checked(out, job, OLD, new)
    found = total(result)
    assert (found["accounts"], found["bads"], found["is_worse"]) == (2665, 70, True)
    assert found["expected_bads"] == pytest.approx(6, abs=2)
    assert result.summary.splitlines()[1] == "The approved rule is doing worse than promised."
    assert "70 among 2,665" in one(result, "warnings", code="worse_than_promised", effect="informs")["message"]
    assert one(result, "overrides")["applicants"] == 0

    with pytest.raises(sqlcut.AuditError, match="70 among 2,665") as stopped:
        checked(out, job | {"alerts": {"block_on": ["worse_than_promised"]}}, OLD, new)
    assert list(stopped.value.codes) == ["worse_than_promised"]
    assert sqlcut.Result.open(out).run_id == result.run_id


def test_without_dates_later_periods_are_held_to_the_approved_bands(by_period):
    out, job, run = by_period
    new = loans(4000, "2024-02-01", "2024-06-30", seed=2, worse=1.5)
    result = checked(out, job, new)  # The old rows need not be there.
    edges = [row["cutoff"] for row in rows(run, "strategy_table") if row["cutoff"] > 640] + [640]
    band = sum(pl.col("points") < edge for edge in edges).alias("band")
    rates = OLD.group_by(band).agg(rate=pl.col("bad").mean())
    accepted = new.filter(pl.col("points") >= 640).with_columns(band).join(rates, on="band")
    assert total(result)["expected_bads"] == pytest.approx(accepted["rate"].sum())
    assert total(result)["bads"] == accepted["bad"].sum()
    assert "worse_than_promised" in codes(result) and "monitoring_by_age" not in result.tables


def test_one_bad_cohort_is_found_where_the_total_hides_it(by_period):
    out, job, _ = by_period
    sound = loans(20_000, "2024-02-01", "2024-05-31", seed=3)
    result = checked(out, job, sound, loans(400, "2024-06-01", "2024-06-30", seed=4, worse=3))
    assert not total(result)["is_worse"]
    assert {row["cohort"] for row in rows(result, "monitoring", is_worse=True)} == {datetime.date(2024, 6, 1)}
    assert "period 2024-06-01" in result.summary.splitlines()[4]


def test_bads_that_finish_before_the_goods_raise_no_alarm(by_period):
    out, job, _ = by_period
    new = loans(4000, "2024-02-01", "2024-06-30", seed=2)
    new = new.with_columns(pl.when(pl.col("bad") | (pl.col("dti") < 20)).then("bad"))
    result = checked(out, job, OLD, new, settings={"alerts.allow": ["biased_exclusions"]})
    assert total(result)["ratio"] > 2 and "worse_than_promised" not in codes(result)
    assert total(result)["unfinished"] == new.filter(pl.col("points") >= 640)["bad"].null_count()


def test_no_row_is_of_a_few_accounts_even_by_subtraction(by_period):
    out, job, _ = by_period
    new = pl.concat([loans(600, "2024-02-01", "2024-04-30", seed=5), loans(8, "2024-05-01", "2024-05-31", seed=6)])
    new = pl.concat([new.filter(pl.col("points") >= 640), new.filter(pl.col("points") < 640).head(3)])
    result = checked(out, job, OLD, new)
    table = result.table("monitoring")
    assert table["accounts"].min() >= 10 and table.drop_nulls(["cohort", "band"]).height
    for whole in table.iter_rows(named=True):
        for key, other in (("cohort", "band"), ("band", "cohort")):
            parts = table.filter(pl.col(key).is_not_null(), pl.col(other).eq_missing(whole[other]))
            assert whole[key] is not None or not 0 < whole["accounts"] - parts["accounts"].sum() < 10
    assert "overrides" not in result.tables and "fewer than 10 booked against the rule" in result.summary


@pytest.mark.parametrize("is_dated", [True, False])
def test_those_who_used_to_be_declined_are_held_to_the_odds_that_were_assumed(tmp_path, is_dated):
    job = job_of(is_dated, rejects={"when": "declined", "odds_multiplier": 3})
    approved(tmp_path, job, old := decline(book(20_000), pl.col("points") < 680), "--option", "signed")
    usual = loans(12_000, "2024-02-01", "2024-06-30", seed=1)
    worse = loans(12_000, "2024-02-01", "2024-06-30", seed=2, worse=2.6)
    new = pl.concat([usual.filter(pl.col("points") >= 680), worse.filter(pl.col("points") < 680)])
    new = decline(new, (pl.col("points") < 640) | ((pl.col("points") >= 700) & (pl.col("dti") == 0)))
    result = checked(tmp_path, job, old, new)
    assert total(result)["ratio"] == pytest.approx(1, abs=0.25) and "worse_than_promised" not in codes(result)
    against = one(result, "overrides", kind="declined_against_rule")
    passing = new.filter(pl.col("points") >= 640)
    assert (against["applicants"], against["bads"]) == (passing["declined"].sum(), None)
    assert against["share"] == pytest.approx(passing["declined"].mean()) and against["expected_bads"] > 0


def test_a_test_cells_accounts_are_no_overrides_and_its_measure_is_frozen(tmp_path):
    def with_ids(frame, first):
        return frame.with_columns(id=pl.int_range(pl.len()) + first, is_test=False)

    option = {"cutoff": 640, "test": {"down_to": 600, "share": 0.3}}
    job = job_of(columns={"id": "id"}, options={"signed": option}, rejects={"when": "declined", "test": "is_test"})
    old = with_ids(OLD, 0).with_columns(is_test=(pl.col("points") < 660) & (pl.col("dti") < 5))
    run = approved(
        tmp_path / "out", job, decline(old, (pl.col("points") < 660) & ~pl.col("is_test")), "--option", "signed"
    )
    measured = rows(run, "reject_sensitivity")[0]["measured_multiplier"]
    assert run.manifest["expectations"]["odds"]["multiplier"] == measured

    new = with_ids(since(), OLD.height)
    sqlcut.apply(new.drop("is_test"), tmp_path / "out", to=tmp_path / "decided.parquet")
    decided = pl.read_parquet(tmp_path / "decided.parquet")
    assert decided["is_test"].sum() > 100
    job["rejects"] = {"when": "declined", "odds_multiplier": 1}
    result = checked(tmp_path / "out", job, old, decline(new, decided["decision"] != "accept"))
    assert [row["applicants"] for row in rows(result, "overrides")] == [0, 0]
    assert total(result)["accounts"] == (new["points"] >= 640).sum()


def test_a_job_that_fits_no_model_uses_its_bands_and_their_timing(tmp_path):
    job, new = job_of(maturity={"young": "exclude"}), since(20_000)
    approved(tmp_path, job, book(60_000), "--option", "signed")
    found = total(checked(tmp_path, job, OLD, new))
    assert found["expected_bads"] == pytest.approx(truly_due(new.filter(pl.col("points") >= 640)), rel=0.06)


def test_each_segment_is_held_to_its_own_cut_off_and_bands(tmp_path):
    option = {"segment_by": "region", "cutoff": {"north": 620, "south": 660}}
    job = job_of(False, columns={"segments": ["region"]}, options={"signed": option})
    approved(tmp_path, job, OLD, "--option", "signed")
    south = OLD.filter(region="south").with_columns(pl.col("month").dt.offset_by("3y"))
    found, accepted = total(checked(tmp_path, job_of(False), south)), south.filter(pl.col("points") >= 660)
    assert found["accounts"] == accepted.height
    assert found["expected_bads"] == pytest.approx(accepted["bad"].sum(), rel=0.03)


def test_counts_and_a_scenarios_bad_rate_change_nothing_when_the_same_book_comes_again(tmp_path):
    old = OLD.group_by("points", "bad", quarter=pl.col("month").dt.quarter()).len("copies")
    job = job_of(False, columns={"period": "quarter", "weight": "copies", "weights_are": "counts"}, options={})
    job["scenarios"] = {name: job["scenarios"]["base"] | {"bad_rate": rate} for name, rate in (("a", 0.1), ("b", 0.3))}
    cutoff = one(approved(tmp_path, job, old), "cutoffs", is_chosen=True, scenario="a")["cutoff"]
    result = checked(tmp_path, job, old.with_columns(pl.col("quarter") + 4))
    found = total(result)
    assert (found["option"], found["scenario"]) == ("points", "a") and "signs other cut-offs too" in result.summary
    assert found["accounts"] == (OLD["points"] >= cutoff).sum()
    assert found["ratio"] == pytest.approx(1, abs=0.002)
    assert found["accept_rate"] == pytest.approx(found["promised_accept_rate"])


def test_a_matrix_is_held_to_its_one_bad_rate(tmp_path):
    job = job_of(False, matrix={"rows": "points", "columns": "dti"}, options={})
    job["scores"]["dti"] = {"column": "dti + 20 * cast(region = 'south' as integer)", "higher_is": "riskier"}
    approved(tmp_path, job, OLD, "--option", "matrix")
    result = checked(tmp_path, job, OLD.with_columns(pl.col("month").dt.offset_by("3y")))
    assert total(result)["ratio"] == pytest.approx(1) and result.table("monitoring")["band"].is_null().all()
    assert one(result, "overrides")["expected_bads"] is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda frame: frame.drop("dti"), 'no longer has the column "dti"'),
        (lambda frame: frame.with_columns(pl.col("dti").cast(pl.String)), 'the column "dti" is VARCHAR'),
    ],
)
def test_a_source_that_the_frozen_rule_cannot_read_is_named_and_holds_nothing_back(dated, change, words):
    result = checked(dated[0], job_of(), change(OLD), change(since()))
    assert words in one(result, "warnings", code="not_monitored")["message"] and not TABLES & set(result.tables)


def test_a_column_of_a_text_file_is_kept_for_the_frozen_rule(dated, tmp_path):
    pl.concat([OLD, since()]).write_csv(path := tmp_path / "loans.csv")
    job = job_of(maturity={"as_of": CHECKED_ON, "went_bad": "went_bad + 1"})
    result = sqlcut.run(job, dated[0], source=path, report=False)
    assert total(result)["accounts"] == since().filter(IS_ACCEPTED).height
    assert "has changed maturity.went_bad" in result.summary


def test_with_no_later_account_there_is_one_line_and_no_table(dated):
    out, job, _ = dated
    result = sqlcut.run(job, out, source=OLD, report=False)
    assert f"no account opened after {APPROVED_ON}" in result.summary and not TABLES & set(result.tables)


def test_an_approval_of_an_earlier_release_says_that_it_is_too_old(tmp_path):
    stored = Path(__file__).parents[1] / "stored_runs" / "format_1_approved"
    run_id = json.loads((stored / "approval.json").read_text())["run_id"]
    shutil.copytree(stored / "run", tmp_path / "runs" / run_id)
    (tmp_path / "approvals").mkdir()
    shutil.copy(stored / "approval.json", tmp_path / "approvals" / "000001.json")
    (tmp_path / "approved").symlink_to(Path("runs", run_id))
    result = checked(tmp_path, job_of(False, name="stored_strategy"), OLD)
    assert "too old to have stored its expectations" in result.summary and "not_monitored" in codes(result)


def test_the_test_is_a_negative_binomial_and_becomes_poisson_as_the_promise_becomes_exact():
    bads, due = np.array([0.0, 55, 70]), np.full(3, 40.0)
    assert chance_of_so_many(bads, due, np.full(3, 16.0)) == pytest.approx(stats.nbinom.sf(bads - 1, 100, 100 / 140))
    assert chance_of_so_many(bads, due, np.full(3, 1e-5)) == pytest.approx(stats.poisson.sf(bads - 1, 40), rel=1e-3)


def test_a_bands_rate_is_parted_between_its_booked_and_its_declined():
    # Booked at 20% have odds of 1/4, so the declined at three times have 3/7.
    bads = np.array([70 * 0.2 + 30 * 3 / 7, 100 * 3 / 7, 20])
    rates = Rates(1.0, np.full(3, 100.0), bads, bads, np.array([30.0, 100, 0]))
    assert rates.of_booked(3) == pytest.approx([0.2] * 3)
