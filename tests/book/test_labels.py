"""Texts that a job looks for, and that the data lacks or spells in another way."""

import re

import polars as pl
import pytest
from jobs import warnings_of
from usual import usual, usual_job

ALLOWING = {"alerts": {"allow": ["no_bads", "unmatched_label"]}}


def labelled(size=4000):
    frame = usual(size)
    status = pl.when(~pl.col("bad")).then(pl.lit("Fully Paid")).when(pl.col("luck") < 0.5).then(pl.lit("Charged Off"))
    return frame.with_columns(status=status.otherwise(pl.lit("Default")))


def test_an_outcome_that_matches_no_row(tmp_path):
    found = warnings_of(tmp_path, labelled(), usual_job({"bad": "status = 'Chargedoff'"}) | ALLOWING)
    assert all(value in found["no_bads"] for value in ("'Fully Paid'", "'Charged Off'", "'Default'"))
    assert "Did you mean 'Charged Off'?" in found["unmatched_label"]


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        (
            {"columns": {"bad": "status in ('Charged Off', 'Defualt')"}},
            "columns.bad looks for 'Defualt'.*Did you mean 'Default'",
        ),
        ({"columns": {"bad": "(lower(trim(status)) = 'Default') or bad"}}, "looks for 'Default'"),
        (
            {"columns": {"bad": "bad", "holdout": "region like 'North%'"}},
            "columns.holdout looks for 'North%'.*such as 'north'",
        ),
        ({"source": {"where": "\"region\" <> 'wset'"}}, "source.where looks for 'wset'.*Did you mean 'west'"),
        ({"source": {"where": "region not in ('west', 'east') and month >= '2021-06-01'"}}, None),
        ({"columns": {"bad": "status || 'x = ''y''!' = 'Defaultx = ''y''!' or upper(status) = 'CHARGED OFF'"}}, None),
    ],
)
def test_a_text_that_no_row_holds(tmp_path, sections, words):
    message = warnings_of(tmp_path, labelled(), usual_job() | sections | ALLOWING).get("unmatched_label")
    assert re.search(words, message) if words else message is None


def test_a_label_that_the_data_spells_in_other_ways(tmp_path):
    spelt = pl.when(pl.col("status") == "Default").then(
        pl.when(pl.col("id") % 2 == 0).then(pl.lit("charged off")).otherwise(pl.lit("Charged Off "))
    )
    frame = labelled()
    missed = (frame["status"] == "Default").sum()
    job = usual_job({"bad": "status = 'Charged Off'"}) | ALLOWING
    found = warnings_of(tmp_path, frame.with_columns(status=spelt.otherwise("status")), job)
    assert f"misses {missed} that spell it otherwise" in found["unmatched_label"]
