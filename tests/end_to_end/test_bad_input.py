"""A fault of the job or its data names the place, the value and the mend, and leaves `current` alone."""

import numpy as np
import pytest
from jobs import invoke, job_for, run, write

import sqlcut

DATA = {"risk": [1.5, 2.5], "bad": [0, 1], "status": ["Fully Paid", "Charged Off"], "code": [1, 2], "minus": [1, -3]}


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"score": {"column": "rsk"}}, ['scores.risk.column: the source has no column "rsk"', 'Did you mean "risk"']),
        ({"score": {"column": "status"}}, ["scores.risk.column must be a number", "VARCHAR", "'Charged Off'"]),
        ({"score": {"column": "risk +"}}, ["scores.risk.column", "risk +"]),
        ({"score": {"column": "rank() over (order by risk)"}}, ["looks at other rows", "source.query"]),
        ({"score": {"column": "cast(status as double)"}}, ["scores.risk.column", "fails on a row"]),
        ({"score": {"column": "status", "order": ["Fully Paid"]}}, ["order does not list 'Charged Off'"]),
        ({"score": {"current_cutoff": "B"}}, ["scores.risk.current_cutoff is the text 'B'"]),
        ({"score": {"kind": "probability_good"}}, ["scores.risk.kind", "higher is better"]),
        ({"higher_is": "worse"}, ["scores.risk.higher_is is 'worse'", "'better' or 'riskier'"]),
        ({"columns": {"bad": "status"}}, ["'Fully Paid'", "Try: bad = \"status = 'Charged Off'\""]),
        ({"columns": {"bad": "code"}}, ["holds 1, 2", 'Try: bad = "code = 2"']),
        ({"columns": {"weight": "minus"}}, ['columns.weight: "minus" is negative', "-3"]),
        ({"columns": {"holdout": "random() < 0.3"}}, ["columns.holdout", "differs from scan to scan"]),
        ({"columns": {"holdout": "true"}}, ["columns.holdout is true for every row"]),
        ({"columns": {"segmnts": ["code"]}}, ["columns.segmnts is not a known key", 'Did you mean "segments"']),
        ({"columns": {"segments": [3]}}, ["columns.segments[0] is 3"]),
        ({"columns": {"bad": "nullif(bad, 1)"}}, ["1 of 2 rows (50.0%)", "source.max_excluded_share"]),
        ({"columns": {"bad": "null::boolean"}}, ["no usable rows: 2 missing outcome"]),
        ({"source": {"where": "risk > 9"}}, ["source has no rows that pass source.where"]),
        ({"exact": True}, ["exact is not a known key", "belongs under [engine]"]),
        ({"gain": float("nan")}, ["scenarios.base.good_accepted is nan"]),
        ({"scenarios": {"base": {}}}, ["scenarios.base has no payoffs"]),
        ({"scenarios": {"base": {"spread": 0.02, "lgd": 35}}}, ["scenarios.base.lgd is 35", "0.35 for 35%"]),
        ({"scenarios": {"base": {"spread": 0.02, "lgd": "code * 20"}}}, ["scenarios.base.lgd", "40"]),
        ({"scenarios": {"base": {"good_accepted": 1, "bad_rate": 5}}}, ["scenarios.base.bad_rate is 5"]),
        ({"cutoffs": {"methods": ["kernal"]}}, ['no method "kernal"', 'Did you mean "kernel"']),
        ({"cutoffs": {"use": "constrained"}}, ["cutoffs.use", "needs a [constraints] table"]),
        ({"emp": {"p0": 0.7, "p1": 0.6}}, ["emp.p0 + emp.p1"]),
        ({"constraints": {"max_bad_rate": 8}}, ["constraints.max_bad_rate is 8"]),
        ({"constraints": {"min_accept_rate": 0.8, "max_accept_rate": 0.5}}, ["constraints.min_accept_rate (0.8)"]),
        ({"constraints": {"max_exposure": 5}}, ["constraints.max_exposure needs columns.exposure"]),
        ({"alerts": {"max_psi": 0.2}}, ["alerts.max_psi needs columns.period"]),
        ({"compare": {}}, ["compare needs 2 to 8 different scores"]),
        ({"engine": {"memory_limit": "plenty"}}, ['engine.memory_limit is "plenty"']),
        ({"scenarios": {f"s{i}": {"good_accepted": 1} for i in range(51)}}, ["scenarios has 51 entries"]),
    ],
)
def test_a_fault_is_named_once(tmp_path, sections, words):
    with pytest.raises(sqlcut.InputError) as caught:
        run(tmp_path, DATA, **sections)
    assert all(word in str(caught.value) for word in words), caught.value
    assert len(caught.value.faults) == 1, caught.value
    assert not (tmp_path / "out" / "current").exists()


def test_a_bad_outcome_code_is_found_however_late_it_comes(tmp_path):
    bad = np.arange(200_000) % 2
    bad[-1] = 2
    with pytest.raises(sqlcut.InputError, match=r"columns\.bad must be true/false or 0/1.* holds 2"):
        run(tmp_path, {"risk": np.zeros(len(bad)), "bad": bad})


@pytest.mark.parametrize("key", ["segments", "period"])
def test_an_id_column_is_refused_as_a_segment_or_period(tmp_path, key):
    data = {"risk": np.zeros(5000), "bad": np.arange(5000) % 2, "id": np.arange(5000)}
    with pytest.raises(sqlcut.InputError, match=rf"columns\.{key}.* 5,000 different values, and the limit is 1,000"):
        run(tmp_path, data, columns={key: ["id"] if key == "segments" else "id"})


def test_too_many_curves_are_refused(tmp_path):
    data = {"risk": np.zeros(2000), "bad": np.arange(2000) % 2, "shop": np.arange(2000) // 2}
    scenarios = {f"case_{k}": {"good_accepted": 1, "bad_accepted": -1 - k} for k in range(5)}
    with pytest.raises(sqlcut.InputError, match="scores x segments x scenarios is 5,005; the limit is 5,000"):
        run(tmp_path, data, job_for(columns={"segments": ["shop"]}) | {"scenarios": scenarios})


def test_all_faults_of_a_job_file_come_together_and_current_stays(tmp_path):
    before = run(tmp_path, DATA).path
    (tmp_path / "job.toml").write_text(
        '[source]\npath = "accounts.parquet"\n[columns]\nbad = "status"\nwieght = "code"\n'
        '[scores.risk]\ncolumn = "rsk"\n[cutoffs]\ntolerance = -1\nmethods = ["nrmal"]\n'
    )
    for arguments in (["check"], ["run", "--out", tmp_path / "out"]):
        done = invoke(*arguments, tmp_path / "job.toml")
        assert done.returncode == 2
        assert "Traceback" not in done.stderr
        for key in ("columns.bad", "columns.wieght", "risk.column", "risk.higher_is", "tolerance", "cutoffs.methods"):
            assert key in done.stderr
    assert (tmp_path / "out" / "current").resolve() == before
    assert list(before.parent.iterdir()) == [before]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"name = ", "not valid TOML"),
        (b"\x80\x81", "not UTF-8"),
        (b"#" * 1_000_001, "1,000,001 bytes"),
        (None, "cannot read"),
    ],
    ids=["syntax", "encoding", "size", "absent"],
)
def test_an_unreadable_job_file(tmp_path, content, words):
    if content:
        (tmp_path / "job.toml").write_bytes(content)
    with pytest.raises(sqlcut.InputError, match=words):
        sqlcut.run(tmp_path / "job.toml", tmp_path / "out")


@pytest.mark.parametrize("damage", ["truncated", "in_the_middle"])
def test_a_corrupt_parquet_file_is_named(tmp_path, damage):
    generator = np.random.default_rng(0)
    path = write(tmp_path, {"risk": generator.integers(0, 10**6, 300_000), "bad": generator.random(300_000) < 0.2})
    content = path.read_bytes()
    path.write_bytes(content[:5000] if damage == "truncated" else content[:4] + b"\xff" * 4000 + content[4004:])
    with pytest.raises(sqlcut.InputError, match=r"accounts\.parquet"):
        run(tmp_path, path, job_for())
