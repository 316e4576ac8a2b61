import csv
import re
import tomllib
import zipfile

import numpy as np
import polars as pl
import pytest
from jobs import EXAMPLES, ask, one, write

import sqlcut
from sqlcut.cli.starter import sample, starter_job
from sqlcut.db.database import Database, connect
from sqlcut.db.quoting import identifier
from sqlcut.job.source import Source
from sqlcut.job.warning_codes import CODES
from sqlcut.sources import open_source

ROWS = 4000
PAYOFFS = {"scenarios.base.good_accepted", "scenarios.base.bad_accepted"}


def propose(folder, **columns):
    with (folder / "loans.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return starter_job(str(folder / "loans.csv"), job_folder=folder)


def bads(text, folder):
    """The outcome of each account under the proposed job, once it is confirmed."""
    job = tomllib.loads(text.replace('"CONFIRM: ', '"'))
    database = Database(connect())
    columns = open_source(database, Source(**job["source"]), base=folder, scratch=folder / "scratch").columns
    bad = job["columns"]["bad"]
    bad = identifier(bad) if bad in columns else bad
    return database.value(f"select list(({bad})::integer) from source")


def synthetic():
    generator = np.random.default_rng(1)
    z = generator.standard_normal(ROWS)
    return {
        "score": np.round(650 + 50 * z),
        "bad": generator.random(ROWS) < 1 / (1 + np.exp(1.5 + 1.1 * z)),
        "amount": generator.lognormal(8, 1, ROWS),
        "noise": generator.standard_normal(ROWS),
        "coin": generator.random(ROWS) < 0.5,
    }


def run_text(text, folder):
    (folder / "job.toml").write_text(text, encoding="utf-8")
    return sqlcut.run(folder / "job.toml", folder / "out", report=False)


def left_to_confirm(text, folder):
    """The keys that `run` asks for."""
    with pytest.raises(sqlcut.InputError) as raised:
        run_text(text, folder)
    return {fault.removeprefix(f"{folder / 'job.toml'}: ").split()[0] for fault in raised.value.faults}


def confirmed_run(text, folder, higher_is="better"):
    """A run after just the edits that the job asks for."""
    text = text.replace(f'# higher_is = "{higher_is}"', f'higher_is = "{higher_is}"')
    text = re.sub(r'good_accepted = "CONFIRM.*', "good_accepted = 100", text)
    text = re.sub(r'bad_accepted = "CONFIRM.*', "bad_accepted = -400", text)
    text = re.sub(r'odds_multiplier = "CONFIRM.*', "odds_multiplier = 2", text)
    return run_text(text.replace('"CONFIRM: ', '"'), folder)


def test_roles_are_proposed_and_the_direction_is_left_open(tmp_path):
    text = propose(
        tmp_path,
        loan_id=[1, 2, 3],
        FicoScore=[600, 650, 700],
        pd=[0.3, 0.2, 0.1],
        bad=[1, 0, 0],
        profit=[-5, 1, 2],
        amount=[10, 20, 30],
        purpose=["car", "car", "home"],
    )
    job = tomllib.loads(text)
    assert job["columns"] == {"bad": "bad", "profit": "profit", "exposure": "amount"}
    assert job["scores"] == {"ficoscore": {"column": "FicoScore"}}
    assert '# segments = ["purpose"]' in text
    assert "# [scores.pd]" in text
    assert "scenarios" not in job


@pytest.mark.parametrize(
    ("name", "values", "expected", "is_in_doubt"),
    [
        ("loan_status", ["Default", "Does not meet the policy: Charged Off", "Fully Paid"], [1, 1, 0], False),
        ("outcome", ["No default", "Default", "Default"], [0, 1, 1], False),
        ("defaulted", ["Y", "N", "N"], [1, 0, 0], False),
        ("is_good", [1, 1, 0], [0, 0, 1], False),
        ("not.fully.paid", [1, 0, 0], [1, 0, 0], False),
        ("is_good", [1, 0, 0], [0, 1, 1], True),
        ("class", [1, 1, 2], [0, 0, 1], True),
        ("status", ["Current", "Charged Off", "Paid"], [0, 1, 0], True),
        ("status", ["Declined", "Charged Off", "Paid"], [None, 1, 0], False),
    ],
)
def test_the_proposed_outcome_works_and_a_guess_must_be_confirmed(tmp_path, name, values, expected, is_in_doubt):
    text = propose(tmp_path, score=[1, 2, 3], **{name: values})
    assert bads(text, tmp_path) == expected
    assert ("columns.bad" in left_to_confirm(text, tmp_path)) == is_in_doubt


def test_without_a_sign_everything_is_left_to_confirm(tmp_path):
    text = propose(tmp_path, a=[1, 2, 3], status=["x", "y", "z"])
    assert left_to_confirm(text, tmp_path) == {"columns.bad", "scores.score.column", "scores.score.higher_is", *PAYOFFS}


def test_values_count_before_names(tmp_path):
    book = synthetic()
    data = {
        "marital_status": book["coin"],
        "verdict": np.where(book["bad"], "bad", "good"),
        "Balance": np.zeros(ROWS),
        "net_income": book["amount"],
        "shoe_score": book["noise"],
        "x17": book["score"],
    }
    job = tomllib.loads(starter_job(str(write(tmp_path, data)), job_folder=tmp_path))
    assert job["columns"] == {"bad": "verdict = 'bad'"}
    assert job["scores"] == {"x17": {"column": "x17"}}


def test_the_ranking_shows_each_auc_and_marks_the_leaks(tmp_path):
    book = synthetic()
    leaks = {
        "a": np.where(book["bad"] & book["coin"], book["amount"], 0),
        "b": book["amount"] * np.where(book["bad"], 0.6, 1.1),
        "c": np.where(book["bad"] & book["coin"], "agency", "branch"),
        "behaviour_score": book["noise"] - 5 * book["bad"],
    }
    text = starter_job(str(write(tmp_path, book | leaks)), job_folder=tmp_path)
    assert set(re.findall(r'"(\w+)" +LEAK', text)) == set(leaks)
    bad, good = book["score"][book["bad"]][:, None], book["score"][~book["bad"]]
    assert re.search(rf'{np.mean((bad < good) + (bad == good) / 2):.3f}  "score" +bads are lower', text)
    assert list(tomllib.loads(text)["scores"]) == ["score"]
    assert '# profit = "b - amount"' in text


def test_the_user_may_name_the_outcome(tmp_path):
    book = synthetic()
    source = str(write(tmp_path, {"days_late": 120 * book["bad"] + book["coin"], "score": book["score"]}))
    text = starter_job(source, job_folder=tmp_path, bad="days_late >= 90")
    assert tomllib.loads(text)["columns"] == {"bad": "days_late >= 90"}
    assert "bads are lower" in text and "LEAK" not in text
    with pytest.raises(sqlcut.InputError, match='--bad: the source has no column "late"'):
        starter_job(source, job_folder=tmp_path, bad="late > 1")


def test_a_wide_file_of_noise_earns_no_auc_on_the_holdout(tmp_path):
    generator = np.random.default_rng(0)
    data = {f"x{i}": generator.random(1500) for i in range(300)} | {"bad": generator.random(1500) < 0.3}
    result = confirmed_run(starter_job(str(write(tmp_path, data)), job_folder=tmp_path), tmp_path)
    # The standard error is 0.03. Features that were picked on all the rows would give about 0.62.
    assert one(result, "score_quality")["holdout_auc"] < 0.56


def cohorts(with_dates):
    """Three years of accounts, whose defaults take up to a year to appear."""
    book, generator = synthetic(), np.random.default_rng(2)
    opened = np.datetime64("2021-01-01") + generator.integers(1095, size=ROWS)
    went_bad = opened + generator.integers(120, 360, size=ROWS)
    bad = book["bad"] & (went_bad <= np.datetime64("2023-12-31"))
    dates = {"defaulted_on": np.where(bad, went_bad, np.datetime64("NaT", "D"))} if with_dates else {}
    return {"score": book["score"], "bad": bad, "opened_on": opened, **dates}


def commented_section(text, name):
    lines = re.search(rf"(?ms)^# \[{name}\]\n(.*?)\n\n", text)[1]
    return {key: str(value) for key, value in tomllib.loads(re.sub(r"(?m)^# ", "", lines)).items()}


@pytest.mark.parametrize(("with_dates", "keys"), [(True, {"went_bad": "defaulted_on"}), (False, {"young": "exclude"})])
def test_young_accounts_suggest_maturity(tmp_path, with_dates, keys):
    text = starter_job(str(write(tmp_path, cohorts(with_dates))), job_folder=tmp_path)
    assert commented_section(text, "maturity") == {"opened": "opened_on", "as_of": "2023-12-31", "window": "12", **keys}
    result = confirmed_run(re.sub(r"(?m)^# (?=\[maturity|opened|went_bad|young|as_of|window)", "", text), tmp_path)
    assert "immature_outcomes" not in result.table("warnings")["code"]


@pytest.mark.parametrize("never", ["9999-12-31", "1900-01-01"])
def test_a_placeholder_is_not_taken_for_a_date(tmp_path, never):
    book = cohorts(with_dates=True)
    book["defaulted_on"][~book["bad"]] = book["opened_on"][:50] = np.datetime64(never)
    text = starter_job(str(write(tmp_path, book)), job_folder=tmp_path)
    expected = {"opened": "opened_on", "went_bad": "defaulted_on", "as_of": "2023-12-31", "window": "12"}
    assert commented_section(text, "maturity") == expected
    period = tomllib.loads(re.search(r"(?m)^# (period = .*)", text)[1])["period"]
    assert ask(tmp_path / "accounts.parquet", f"select min(year({period})), max(year({period})) from source") == (
        2021,
        2023,
    )


@pytest.mark.parametrize("has_score", [True, False])
def test_a_zip_of_accepts_and_rejects_gives_a_job_that_runs(tmp_path, has_score):
    book = pl.DataFrame(synthetic()).with_columns(profit=pl.when("bad").then(-400).otherwise(100))
    accepts, rejects = book.filter(pl.col("score") >= 630), book.filter(pl.col("score") < 630)
    with zipfile.ZipFile(tmp_path / "book.zip", "w") as archive:
        archive.writestr("accepts.csv", accepts.write_csv())
        archive.writestr("rejects.csv", rejects.select("score" if has_score else "coin", "noise").write_csv())
    text = starter_job(str(tmp_path / "book.zip"), job_folder=tmp_path)
    if has_score:
        assert tomllib.loads(text)["rejects"]["when"] == "source_file = 'rejects.csv'"
        assert "rejects.odds_multiplier" in left_to_confirm(text, tmp_path)
    chosen = one(confirmed_run(text, tmp_path), "cutoffs", is_chosen=True)
    assert chosen["applicants"] == (ROWS if has_score else len(accepts))


def test_keys_that_say_how_to_read_the_file_are_used_and_kept(tmp_path):
    (tmp_path / "tape.txt").write_bytes("600|1|café\n700|0|car\n".encode("cp1252"))
    keys = {"encoding": "cp1252", "column_names": ["score", "bad", "purpose"], "types": {"purpose": "text"}}
    settings = {f"source.{key}": value for key, value in keys.items()}
    text = starter_job(str(tmp_path / "tape.txt"), job_folder=tmp_path, settings=settings)
    assert tomllib.loads(text)["source"] == {"path": str(tmp_path / "tape.txt"), **keys}
    assert bads(text, tmp_path) == [1, 0]
    with pytest.raises(sqlcut.InputError, match="encoding"):
        starter_job(str(tmp_path / "tape.txt"), job_folder=tmp_path, settings={"source.encodin": "cp1252"})


def test_a_mature_book_suggests_neither_section(tmp_path):
    text = starter_job(str(EXAMPLES / "loans.parquet"), job_folder=tmp_path)
    assert "[maturity]" not in text and "[rejects]" not in text


@pytest.mark.parametrize("filler", [None, False])
def test_declined_applicants_suggest_rejects_and_never_count_as_good(tmp_path, filler):
    book = synthetic()
    is_declined = book["score"] < 640
    bad = pl.Series([filler if declined else bool(bad) for declined, bad in zip(is_declined, book["bad"], strict=True)])
    data = {"score": book["score"], "bad": bad, "decision": np.where(is_declined, "Declined", "Booked")}
    text = starter_job(str(write(tmp_path, data)), job_folder=tmp_path)
    rejects = commented_section(text, "rejects")
    assert rejects["when"] == "decision = 'Declined'" and rejects["odds_multiplier"].startswith("CONFIRM: ")
    assert '# scope = "true"' in text
    assert confirmed_run(text, tmp_path).manifest["source_rows"] == np.sum(~is_declined)
    inferring = re.sub(r"(?m)^# (?=\[rejects|when|odds)|^where = .*", "", text)
    assert one(confirmed_run(inferring, tmp_path), "cutoffs", is_chosen=True)["applicants"] == ROWS


def test_an_id_that_repeats_beyond_the_sample_is_not_proposed(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "_MOST_ROWS", 20)
    monkeypatch.setattr(sample, "_LEAST_ROWS", 20)
    for ids, is_proposed in ((np.arange(ROWS), True), (np.arange(ROWS) % (ROWS - 200), False)):
        text = starter_job(str(write(tmp_path, synthetic() | {"loan_id": ids})), job_folder=tmp_path)
        assert ('id = "loan_id"' in text) == is_proposed


@pytest.mark.parametrize(("code", "taken"), [(9999, [9999]), (999, None)])
def test_a_code_far_from_the_scores_is_not_taken_for_the_best_score(tmp_path, code, taken):
    book = synthetic()
    book["score"][:40] = code
    job = tomllib.loads(starter_job(str(write(tmp_path, book)), job_folder=tmp_path))
    assert job["scores"]["score"].get("special_codes") == taken


def test_names_and_values_stay_text(tmp_path):
    hostile = "bad'\n[engine]\nthreads = 1 \\ \"\x7f"
    text = propose(tmp_path, **{'score "x" \\]': [1, 2, 3], 'O\'Brien "status"': ["ok", "ok", hostile]})
    assert "engine" not in tomllib.loads(text)
    assert bads(text, tmp_path) == [0, 0, 1]


def test_the_path_is_relative_to_the_job_file(tmp_path, monkeypatch):
    propose(tmp_path, score=[1, 2, 3], bad=[1, 0, 0])
    monkeypatch.chdir(tmp_path)
    assert tomllib.loads(starter_job("loans.csv", job_folder=tmp_path / "jobs"))["source"] == {"path": "../loans.csv"}


@pytest.mark.parametrize(
    ("name", "count", "keys", "score"),
    [
        ("lending_club_2007_2011.parquet", 6431, {"scores.sub_grade.higher_is"}, "sub_grade"),
        ("taiwan_cards.parquet", 6636, set(), "model_probability"),
        ("south_german_credit.csv", 300, {"columns.bad"}, "model_probability"),
        ("SouthGermanCredit.asc", 300, {"columns.bad"}, "model_probability"),
    ],
)
def test_public_lending_data_gives_a_result_at_the_first_try(tmp_path, public_data, name, count, keys, score):
    text = starter_job(str(public_data / name), job_folder=tmp_path)
    assert left_to_confirm(text, tmp_path) == keys | PAYOFFS
    assert sum(bads(text, tmp_path)) == count
    result = confirmed_run(re.sub(r"(?m)^# (?=(id|period|segments|protected) =)", "", text), tmp_path, "riskier")
    assert "stops_run" not in {CODES[code].effect for code in result.manifest["warning_codes"]}
    assert one(result, "score_quality", score=score, segment_by="all")["auc"] > 0.65
    assert 0 < one(result, "cutoffs", is_chosen=True, segment_by="all")["accept_rate"] < 1
    assert re.findall(r'"(\w+)" +LEAK', text) == ["total_pymnt"] * name.startswith("lending_club")


def test_public_data_that_is_no_lending_book(tmp_path, public_data):
    patients = starter_job(str(public_data / "asah.csv"), job_folder=tmp_path)
    assert sum(bads(patients, tmp_path)) == 41
    assert one(confirmed_run(patients, tmp_path), "score_quality")["auc"] > 0.7
    dates = starter_job(str(public_data / "lending_club_last_payment.parquet"), job_folder=tmp_path)
    assert {"columns.bad", "scores.score.column"} < left_to_confirm(dates, tmp_path)
