"""A test cell on Spark, against DuckDB's: what it will cost, and what it measured."""

from jobs import one, write
from spark_support import ON_SPARK, assert_engines_agree
from trials import applicants, job_of

pytestmark = ON_SPARK


def test_the_measured_multiplier_and_the_next_tests_cost_agree(tmp_path):
    options = {"probe": {"cutoff": 660, "test": {"down_to": 580, "share": 0.1}}}
    job = job_of(is_dated=True, rejects={"odds_multiplier": 4}, options=options)
    result = assert_engines_agree(job, tmp_path, source=write(tmp_path, applicants(6000)))
    measured = one(result, "reject_sensitivity", is_assumed=True)
    assert measured["measured_low"] < 2.5 < measured["measured_high"]
    assert one(result, "options", option="probe")["test_accounts"] > 0
