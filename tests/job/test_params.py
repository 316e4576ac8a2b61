"""[params]: values that stay values, wherever they are put."""

import datetime

import duckdb
import pytest
from jobs import ask, job_for, one, write

import sqlcut
from sqlcut.job.loading import load_job

DAY = datetime.date(2024, 6, 1)
HOSTILE = "O'Brien' or true -- ${n} \"\\"


def loaded(params, given=None, **sections):
    return load_job(job_for(params=params, **sections), {}, given).job


@pytest.mark.parametrize(
    ("sql", "value", "expected"),
    [
        ("${x}", HOSTILE, HOSTILE),
        ("'<${x}>'", HOSTILE, f"<{HOSTILE}>"),
        ("1-${x}", -5, 6),
        ("${x}::varchar", -5, "-5"),
        ("${x}", 0.41000000000000003, 0.41000000000000003),
        ("${x} + 1", DAY, datetime.date(2024, 6, 2)),
        ("date '${x}'", DAY, DAY),
        ("not${x}", True, False),
        ("'${other}' -- isn't ${x}\n || ${x}", "a\nb", "${other}a\nb"),
    ],
)
def test_in_an_expression_a_parameter_is_a_typed_value(sql, value, expected):
    where = loaded({"x": value, "n": 1}, source={"where": sql}).source.where
    assert duckdb.connect().execute(f"select {where}").fetchall() == [(expected,)]


def test_in_other_keys_it_is_the_value_itself():
    job = loaded(
        {"as_of": datetime.date(2012, 1, 1), "gain": 1, "side": "better", "n": 2},
        {"as_of": "2024-06-01", "gain": "2.5", "side": "riskier", "n": "7"},
        name="${as_of}",
        gain="${gain}",
        loss="-amount * ${n}",
        higher_is="${side}",
        source={"path": ["month=${as_of}/${HOME}.csv"]},
        maturity={"opened": "least(d, ${as_of})", "as_of": "${as_of}", "window": "${n}"},
        columns={"segments": {"side": "a = ${side}"}},
    )
    assert (job.name, job.source.path) == ("2024-06-01", ["month=2024-06-01/${HOME}.csv"])
    assert (job.maturity.as_of, job.maturity.window, job.maturity.opened) == (DAY, 7, "least(d, date '2024-06-01')")
    assert (job.scenarios["base"].good_accepted, job.scenarios["base"].bad_accepted) == (2.5, "-amount * 7")
    assert (job.scores["risk"].higher_is, job.columns.segments) == ("riskier", {"side": "a = 'riskier'"})


@pytest.mark.parametrize(
    ("params", "given", "sections", "words"),
    [
        ({"as_of": DAY}, {"asof": "1"}, {}, 'Did you mean "as_of"'),
        ({}, {"as_of": "1"}, {}, "Give it a default"),
        ({"as_of": DAY}, {"as_of": "01/06/2024"}, {}, "must be a date such as"),
        ({"as_of": DAY}, {"as_of": datetime.datetime(2024, 6, 1, 9)}, {}, "must be a date such as"),
        ({"n": 1}, {"n": "1 or true"}, {}, "must be a number"),
        ({"n": 1}, {"n": "nan"}, {}, "a finite number"),
        ({"n": [1]}, {}, {}, r"params\.n must be"),
        ({"t": "a"}, {"t": "a; drop"}, {"source": {"table": "${t}"}}, "only letters"),
        ({"t": "a"}, {}, {"source": {"where": "a = $$${t}$$"}}, "dollar-quoted"),
        ({"token": "abcdefgh"}, {}, {"source": {"where": "a = ${token}"}}, "named like a secret"),
    ],
)
def test_bad_parameters_are_refused(params, given, sections, words):
    with pytest.raises(sqlcut.InputError, match=words):
        loaded(params, given, **sections)


def test_published_sql_needs_no_parameters_and_the_run_records_all_but_secrets(tmp_path):
    data = {"risk": [1, 2, 3, 4, 1], "bad": [0, 0, 1, 1, 1], "shop": [HOSTILE] * 4 + ["other"]}
    job = job_for(
        params={"shop": "other", "shift": 0, "day": DAY, "login": ""},
        source={"where": "shop = ${shop}", "setup": ["set variable password = ${login}"]},
        score={"column": "risk + ${shift}"},
    )
    given = {"shop": HOSTILE, "shift": -10, "login": "hunter2-value"}
    result = sqlcut.run(job, tmp_path / "out", source=write(tmp_path, data), params=given, report=False)
    row = one(result, "cutoffs")
    counted = ask(
        tmp_path / "accounts.parquet", f"select count(*) from source where {row['rows_sql']} and {row['accept_sql']}"
    )
    assert (row["cutoff"], row["accepted"], counted) == (-8, 2, (2,))
    assert result.manifest["params"] == {"shop": HOSTILE, "shift": -10, "day": "2024-06-01", "login": "..."}
    assert not any(b"hunter2" in path.read_bytes() for path in result.path.iterdir())
