"""Bad input in [options]."""

import pytest
from jobs import invoke, run
from option_support import REFER
from strategies import draw, strategy_job

import sqlcut
from sqlcut.job.loading import load_job

POINTS = {"score": "points"}
BY_SHOP = POINTS | {"segment_by": "shop"}


def faults(options, **sections):
    job = strategy_job(columns={"segments": ["shop"]}, options=options, **{"refer": REFER} | sections)
    job["source"]["path"] = "accounts.parquet"
    return " ".join(map(str, load_job({key: value for key, value in job.items() if value}, {}, {}).faults))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "options.x.score is missing"),
        ({"score": "point"}, 'options.x.score: there is no score "point"'),
        (POINTS | {"scenario": "gloom"}, 'there is no scenario "gloom"'),
        (POINTS | {"cut_off": 1}, "cut_off"),
        (POINTS | {"cutoff": "high"}, "options.x.cutoff has the text 'high'"),
        (POINTS | {"cutoff": float("nan")}, "options.x.cutoff"),
        (POINTS | {"cutoff": True}, "options.x.cutoff"),
        (POINTS | {"segment_by": "month"}, '"month" is not in columns.segments'),
        (POINTS | {"cutoff": {"a": 1}}, "so it needs segment_by"),
        (BY_SHOP | {"cutoff": 1}, "cannot combine with segment_by"),
        (BY_SHOP | {"cutoff": {}}, "options.x.cutoff is empty"),
        (POINTS | {"refer": False, "refer_cutoff": 0}, "refer = false cannot combine with refer_cutoff"),
        (POINTS | {"cutoff": 0, "refer_cutoff": 1}, "is stricter than options.x.cutoff"),
        ({"score": "risk", "segment_by": "shop", "cutoff": {"a": 1}, "refer_cutoff": 0}, "for 'a'"),
        ({"matrix": True}, "options.x.matrix needs [matrix]"),
        ({"matrix": True, "cutoff": 0}, "cannot combine with cutoff"),
        ({"rule": "mu"}, "options.x.rule needs [rules]"),
        ({"rule": "mu", "refer": True}, "cannot combine with refer"),
    ],
)
def test_a_fault_names_its_key(keys, said):
    assert said in faults({"x": keys})


def test_names_that_are_taken_and_sections_that_are_missing():
    assert faults({"x": BY_SHOP | {"refer": True, "cutoff": {"a": "reject_all"}}}) == ""
    for name in ("today", "as_decided", "risk", "points_refer"):
        assert f"options.{name}: that name is taken" in faults({name: POINTS | {"cutoff": 0}})
    assert "needs [refer]" in faults({"x": POINTS | {"refer": True}}, refer=None)
    assert "gives no payoffs" in faults({"x": POINTS}, scenarios=None, refer=None)


def test_an_unknown_segment_value_is_named_with_those_that_there_are(tmp_path):
    job = strategy_job(columns={"segments": ["shop"]}, options={"x": BY_SHOP | {"cutoff": {"A": 1}}})
    with pytest.raises(sqlcut.InputError, match=r'options\.x\.cutoff: no account has shop = "A".*\ba\b'):
        run(tmp_path, draw(), job)


def test_the_exit_code_is_2(tmp_path):
    draw().write_parquet(tmp_path / "accounts.parquet")
    flags = ["--score", "points", "--higher-is", "better", "--bad", "bad", "--profit", "lent"]
    done = invoke("run", "accounts.parquet", *flags, "--set", "options.x.segment_by=shop", cwd=tmp_path)
    assert done.returncode == 2 and "options.x.segment_by" in done.stderr
