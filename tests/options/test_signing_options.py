"""Approving one option, and deciding by it."""

import json
import shutil

import numpy as np
import polars as pl
import pytest
from jobs import invoke, one, rows, run

import sqlcut
from sqlcut.outputs.objections import objections_to

JOB = {
    "columns": {"bad": "bad", "segments": ["term", "shop"], "holdout": "held"},
    "scores": {
        "points": {"column": "points", "higher_is": "better", "current_cutoff": 700},
        "noise": {"column": "noise", "higher_is": "better", "worst_ever_accepted": 100},
    },
    "scenarios": {"base": {"good_accepted": 100, "bad_accepted": -300}},
    "knockouts": {"high_dti": "dti > 40"},
    "refer": {"cost": 5, "approves_good": 0.9, "approves_bad": 0.3},
    "constraints": {"max_bad_rate": 0.2},
    "options": {
        "full": {
            "score": "points",
            "segment_by": "term",
            "cutoff": {"36": 640, "60": 680},
            "refer_cutoff": {"36": 580, "60": 640},
        },
        "round": {"score": "points", "cutoff": 680},
        "loose": {"score": "points", "cutoff": 500},
        "tiny": {"score": "points", "cutoff": 790},
    },
}
APPLICANTS = [
    (640, 36, 10, "accept"),
    (639, 36, 10, "refer"),
    (580, 36, 10, "refer"),
    (579, 36, 10, "reject"),
    (680, 60, 10, "accept"),
    (640, 60, 10, "refer"),
    (639, 60, 10, "reject"),
    (750, 36, 41, "reject"),
    (670, 48, 10, "refer"),  # An unseen term gets the strictest cut-offs.
    (None, 36, 10, "no_score"),
]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    random, size = np.random.default_rng(0), 3000
    points, term = np.round(random.normal(65, 5, size)) * 10, random.choice([36, 60], size)
    data = {
        "points": points,
        "noise": np.round(points / 200 + random.random(size) * 5),
        "term": term,
        "shop": np.where(np.arange(size) < 20, "kiosk", "high street"),
        "dti": random.integers(0, 44, size),
        "held": random.random(size) < 0.3,
        "bad": random.random(size) < 1 / (1 + np.exp((points - 590 - 40 * (term == 60)) / 30)),
    }
    return run(tmp_path_factory.mktemp("options"), data, JOB)


@pytest.fixture
def folder(made, tmp_path):
    shutil.copytree(made.path.parents[1], tmp_path / "out", symlinks=True)
    return tmp_path


def approve(folder, *flags):
    return invoke("approve", "--by", "Committee", "--why", "Review", *flags, cwd=folder)


def apply(folder, **choice):
    applicants = pl.DataFrame([row[:3] for row in APPLICANTS], ["points", "term", "dti"], orient="row")
    applied = sqlcut.apply(applicants, folder / "out", to=folder / "decided.csv", **choice)
    return applied, pl.read_csv(folder / "decided.csv")["decision"].to_list()


def test_plain_apply_follows_all_of_the_signed_option(folder):
    signed = approve(folder, "--option", "full")
    assert signed.returncode == 0, signed.stderr
    assert "For term = '60': accept when points >= 680, else refer when points >= 640" in signed.stdout
    for choice in ({}, {"option": "full"}, {"score": "points"}):
        applied, decided = apply(folder, **choice)
        assert applied.is_approved and decided == [row[3] for row in APPLICANTS]

    applied, decided = apply(folder, option="round")
    assert not applied.is_approved and "The approval signs this run's option full" in applied.warnings[0]
    assert decided == ["reject"] * 4 + ["accept"] + ["reject"] * 4 + ["no_score"]

    assert "Signed: the option round, was the option full" in approve(folder, "--option", "round").stdout
    assert apply(folder)[1] == decided


def test_an_approval_objects_to_the_signed_rules_warnings_alone(made, folder):
    refused = approve(folder)
    assert refused.returncode == 2 and "--despite unknown_outcomes" in refused.stderr and "tiny" not in refused.stderr
    refused = approve(folder, "--option", "tiny")
    assert refused.returncode == 2 and "--despite few_accounts" in refused.stderr and "noise," not in refused.stderr
    despite = "--despite", "few_accounts", "--despite", "worse_than_today_on_holdout"
    assert approve(folder, "--option", "tiny", *despite).returncode == 0
    signed = approve(folder, "--option", "round")
    assert (signed.returncode, signed.stderr) == (0, "")
    assert objections_to(made, "points") == {}


def test_a_proposal_that_no_one_chose_is_not_signed_unwarned(made, folder):
    assert "unknown_outcomes" in json.loads(one(made, "options", option="noise_refer")["doubts"])
    assert not rows(made, "warnings", option="noise_refer", code="unknown_outcomes")
    refused = approve(folder, "--option", "noise_refer")
    assert refused.returncode == 2 and "--despite unknown_outcomes" in refused.stderr


def test_an_option_that_breaks_a_limit_is_measured_but_never_approved(made, folder):
    row = one(made, "options", option="loose")
    assert (row["status"], row["is_recommended"]) == ("breaks_limit", False) and row["bad_rate"] > 0.2
    refused = approve(folder, "--option", "loose", "--despite", "breaks_limit")
    assert refused.returncode == 2 and "max_bad_rate of 20.00%" in refused.stderr
    assert not (folder / "out" / "approved").exists()
    with pytest.raises(sqlcut.InputError, match="--despite breaks_limit"):
        apply(folder, option="loose")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--option", "ful"], 'has no option "ful"'),
        (["--option", "full", "--scenario", "gloom"], 'has no scenario "gloom"'),
        (["--scenario", "base"], "give --option too"),
    ],
)
def test_an_unknown_option_is_refused(folder, flags, said):
    refused = approve(folder, *flags)
    assert refused.returncode == 2 and said in refused.stderr


def test_apply_refuses_flags_beside_an_option(folder):
    with pytest.raises(sqlcut.InputError, match="It takes only --scenario"):
        apply(folder, option="round", refer=True)


def test_the_summary_leads_with_the_recommendation_and_counts_the_warnings_that_matter(made):
    lead = made.summary.split("\n\n")[1].splitlines()
    name = one(made, "options", is_recommended=True)["option"]
    assert lead[0] == f"Recommended: {name}. To sign it: sqlcut approve --option {name}" and len(lead) <= 14
    shown, left_out = (rows(made, "warnings", is_in_summary=is_in) for is_in in (True, False))
    assert {"loose", "tiny"} <= {row["option"] for row in shown}
    assert ("shop", "kiosk", "few_accounts") in {(row["segment_by"], row["segment"], row["code"]) for row in left_out}
    assert f"Read the {len(shown)} warnings before you use this. The table warnings has {len(left_out)}" in made.summary


def test_a_warning_under_one_scenario_does_not_stand_against_another(tmp_path):
    risk = np.repeat([1, 2, 3], 200)
    job = {
        "columns": {"bad": "bad"},
        "scores": {"risk": {"column": "risk", "higher_is": "riskier", "worst_ever_accepted": 2}},
        "scenarios": {name: {"good_accepted": 1, "bad_accepted": -loss} for name, loss in (("calm", 1), ("gloom", 4))},
    }
    result = run(tmp_path, {"risk": risk, "bad": np.tile(np.arange(200), 3) < np.repeat([10, 20, 80], 200)}, job)
    assert one(result, "warnings", code="unknown_outcomes")["scenario"] == "calm"
    assert "Give --scenario" in approve(tmp_path, "--option", "risk").stderr
    assert "unknown_outcomes" in approve(tmp_path, "--option", "risk", "--scenario", "calm").stderr
    assert approve(tmp_path, "--option", "risk", "--scenario", "gloom").returncode == 0
