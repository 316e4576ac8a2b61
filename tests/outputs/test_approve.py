"""Approving a run, and what follows from it."""

import errno
import shlex
import shutil
import subprocess
from pathlib import Path

import duckdb
import polars as pl
import pytest
from analyst_support import queried
from jobs import cli, invoke, run, write
from released import DATA, DESPITE, approve, killed, loose, restate, strict
from strategies import draw, strategy_job

import sqlcut
from sqlcut.analyst.in_force import run_in_force
from sqlcut.job.warning_codes import CODES
from sqlcut.outputs.changes import changes, describe
from sqlcut.outputs.policy import Policy
from sqlcut.pipeline import releasing

STORED = Path(__file__).parents[1] / "stored_runs" / "format_1" / "run"
NO_PAYOFFS = {"warning_codes": ["no_payoffs"], "warnings": ["No payoffs."], "warning_effects": ["stops_approval"]}


def applied(folder, out="out"):
    return sqlcut.apply(pl.DataFrame(DATA), folder / out, to=folder / "decided.csv")


def logged(folder):
    return [row["run_id"] for row in queried("from approvals", folder / "out")]


def test_apply_follows_the_approved_run(runs, tmp_path):
    first, second = runs
    before = applied(tmp_path)
    assert (before.run_id, before.is_approved, before.counts["accept"]) == (second.run_id, False, 6)
    assert "not approved" in before.summary
    assert logged(tmp_path) == []
    with pytest.raises(sqlcut.InputError, match="No run is approved"):
        queried("from approved.cutoffs", tmp_path / "out")

    approve(first)
    after = applied(tmp_path)
    assert (after.run_id, after.is_approved, after.counts["accept"]) == (first.run_id, True, 4)
    assert "not approved" not in after.summary
    assert second.run_id in after.notes[0]
    assert queried("select cutoff from approved.cutoffs where is_chosen", tmp_path / "out") == [{"cutoff": 2}]
    assert queried("select run_id from runs where is_approved", tmp_path / "out") == [{"run_id": first.run_id}]

    named = applied(tmp_path, "out/current")
    assert (named.run_id, named.is_approved, first.run_id in named.warnings[0]) == (second.run_id, False, True)


def test_the_command_prints_what_changes_and_logs_it(runs, tmp_path):
    first, second = runs
    approve(first)
    why = "- O'Brien's {{ 1 }}; \x1b[2J"
    done = cli("approve", "--by", "Zoë", "--why", why, *DESPITE, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "accept when risk <= 3, was accept when risk <= 2" in done.stdout
    assert "accepts 75.0%, was 50.0%" in done.stdout
    entry = queried("from approvals", tmp_path / "out")[1]
    assert [entry[key] for key in ("number", "run_id", "previous_run_id", "approved_by", "why")] == [
        2,
        second.run_id,
        first.run_id,
        "Zoë",
        why,
    ]
    assert approve(second).entry["changes"] == "No rule changes."


def test_a_later_run_says_how_it_differs_and_pruning_spares_what_was_ever_approved(runs, tmp_path):
    first, second = runs
    assert "approved" not in second.summary
    approve(second)
    approve(first)
    third = loose(tmp_path, output={"keep_runs": 1}, score={"no_score": "reject"})
    assert f"apply still follows {first.run_id}" in third.summary
    assert "risk <= 3, was accept when risk <= 2" in third.summary
    assert "no_score is reject, was exclude" in third.summary
    fourth = strict(tmp_path, output={"keep_runs": 1})
    assert f"The rules are those of the approved run {first.run_id}" in fourth.summary
    assert sorted((tmp_path / "out" / "runs").iterdir()) == [first.path, second.path, fourth.path]


def test_the_same_cutoff_on_another_score_is_a_change(runs, tmp_path):
    approve(runs[0])
    assert "Score risk is computed differently" in strict(tmp_path, score={"column": "abs(risk)"}).summary


def test_the_same_rule_from_other_rows_says_both(runs, tmp_path):
    approve(runs[0])
    summary = strict(tmp_path, source={"where": "shop = 'a'"}).summary
    assert summary.endswith("made on rows where shop = 'a', and were on all rows\n  No rule changes.")


def test_an_objection_needs_despite_which_is_logged(runs, tmp_path):
    words = ["approve", "--by", "Ann", "--why", "y"]
    restate(
        runs[1],
        warning_codes=["few_accounts", "alert", "repeated_ids"],
        warnings=["Few.", "Moved.", "Twice."],
        warning_effects=["stops_approval", "stops_approval", "stops_run"],
        allowed=["repeated_ids"],
    )
    done = invoke(*words, "--despite", "alert", cwd=tmp_path)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (2, "To go on anyway: --despite few_accounts")
    assert logged(tmp_path) == []
    with pytest.raises(sqlcut.InputError, match='Did you mean "few_accounts"'):
        releasing.approve(tmp_path / "out", None, "Ann", "y", despite=["few_acounts"])

    done = invoke(*words, "--despite", "alert", *DESPITE, cwd=tmp_path)
    assert done.stdout.endswith("alerts.allow let it past: repeated_ids\nApproved despite: few_accounts, alert\n")
    expected = {
        "select despite from approvals": ["few_accounts, alert"],
        "select allowed from runs order by run_id": [None, "repeated_ids"],
    }
    with duckdb.connect(tmp_path / "out" / "views.duckdb", read_only=True) as views:
        for sql, values in expected.items():
            assert [value for row in queried(sql, tmp_path / "out") for value in row.values()] == values
            assert [value for (value,) in views.execute(sql).fetchall()] == values


@pytest.mark.parametrize(
    ("row", "manifest", "words"),
    [
        ({"status": "no_payoffs", "policy": None}, {}, "gives no payoffs"),
        ({}, NO_PAYOFFS, "gives no payoffs"),
        ({"status": "infeasible"}, {}, "is infeasible"),
        ({"status": "no_root", "policy": None}, {}, "gave no rule"),
    ],
)
def test_a_run_without_a_rule_is_never_approved(runs, tmp_path, row, manifest, words):
    changed = {name: pl.lit(value, pl.String) for name, value in row.items()}
    runs[1].table("cutoffs").with_columns(**changed).write_parquet(runs[1].file("cutoffs"))
    restate(runs[1], **manifest)
    with pytest.raises(sqlcut.InputError, match=words):
        releasing.approve(tmp_path / "out", None, "Ann", "y", despite=list(CODES))
    assert logged(tmp_path) == []


def test_a_method_that_needs_no_payoffs_is_approved_without_them(runs, tmp_path):
    restate(runs[1], **NO_PAYOFFS, chosen_method="max_ks")
    assert releasing.approve(tmp_path / "out", None, "Ann", "y").entry["despite"] is None


def test_scope_and_missing_inputs_are_compared(tmp_path):
    book = DATA | {"dti": [9.0] * 7 + [50.0]}
    old = Policy(run(tmp_path, book, knockouts={"dti": "dti > 40"}))
    knockouts = {"dti": {"when": "dti > 40", "when_missing": "pass"}}
    new = Policy(run(tmp_path, book, knockouts=knockouts, source={"scope": "shop <> 'c'"}))
    assert changes(old, new) == [
        "Scope: shop <> 'c', was every applicant",
        "Knock-out dti: when_missing is pass, was not set",
    ]
    assert describe(new)[:2] == ["Scope: shop <> 'c'", "Knock-out dti: dti > 40; when_missing is pass"]


def test_other_sql_for_the_same_job_is_no_change(runs):
    old, other = Policy(runs[0]), {"value_sql": "(risk)", "trusted": [-9, 9]}
    new = restate(runs[0], scores={"risk": runs[0].manifest["scores"]["risk"] | other})
    assert changes(old, Policy(new)) == []


def test_refusals_leave_the_approval(runs, tmp_path):
    approve(runs[0])
    out = tmp_path / "out"
    strict(tmp_path, constraints={"min_accept_rate": 0.9, "max_bad_rate": 0.01})
    for arguments, words in [
        ((out, None, "Ann", "why"), "infeasible for score risk, scenario base"),
        ((out, "../current", "Ann", "why"), f"has no run .*{runs[1].run_id}"),
        ((out, runs[1].run_id, " ", "why"), "--by is empty"),
        ((runs[1].path, None, "Ann", "why"), "one run's own folder"),
        ((tmp_path / "typo", None, "Ann", "why"), "holds no published run"),
    ]:
        with pytest.raises(sqlcut.InputError, match=words):
            releasing.approve(*arguments)
    assert logged(tmp_path) == [applied(tmp_path).run_id] == [runs[0].run_id]
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize(
    "lose", [lambda run: shutil.rmtree(run.path), lambda run: (run.path / "../../approved").unlink()]
)
def test_a_lost_approval_never_lets_the_current_run_go_live(runs, tmp_path, lose):
    approve(runs[0])
    lose(runs[0])
    with pytest.raises(sqlcut.InputError, match="no longer leads to the run that was approved"):
        applied(tmp_path)
    assert approve(runs[1]).entry["previous_run_id"] == runs[0].run_id
    assert applied(tmp_path).is_approved


@pytest.mark.parametrize("left", [None, "its text"])
@pytest.mark.parametrize("pointer", ["current", "approved"])
def test_a_copy_that_lost_a_link_names_the_mend(runs, tmp_path, pointer, left):
    if pointer == "approved":
        approve(runs[0])
    link, expected = tmp_path / "out" / pointer, runs[pointer == "current"]
    link.unlink()
    if left:
        link.write_text(f"runs/{expected.run_id}")
    with pytest.raises(sqlcut.InputError, match="a copy that drops links") as caught:
        run_in_force(tmp_path / "out")
    subprocess.run(shlex.split(str(caught.value).partition("restore the link: ")[2]), check=True)
    assert run_in_force(tmp_path / "out").run == expected


@pytest.mark.parametrize(("place", "call", "is_new"), [("point", 1, False), ("_settle", 2, True)])
def test_a_kill_leaves_one_approval_and_a_log_that_agrees(runs, tmp_path, place, call, is_new):
    first, second = runs
    approve(first)
    killed(
        f"sqlcut.outputs.approving:{place}",
        call,
        "approve",
        "--by",
        "B",
        "--why",
        "y",
        *DESPITE,
        "--out",
        tmp_path / "out",
    )
    expected = [first.run_id, second.run_id][: 1 + is_new]
    assert (logged(tmp_path), applied(tmp_path).run_id) == (expected, expected[-1])
    approve(first)
    assert logged(tmp_path) == [*expected, first.run_id]
    assert {path.suffix for path in (tmp_path / "out" / "approvals").iterdir()} == {".json"}


def test_without_symlinks_approved_is_a_copy(runs, tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    for result in reversed(runs):
        approve(result)
        assert sqlcut.Result.open(tmp_path / "out" / "approved").path == result.path
        assert applied(tmp_path).run_id == logged(tmp_path)[-1] == result.run_id


def test_a_run_of_format_1_is_approved_and_compared(tmp_path):
    run_id = sqlcut.Result.open(STORED).run_id
    old = sqlcut.Result.open(shutil.copytree(STORED, tmp_path / "out" / "runs" / run_id))
    assert "accept when risk <= 2; accepts 50.0%" in approve(old).entry["changes"]
    write(tmp_path, DATA)
    assert "The rules are those of" in strict(tmp_path, name="stored", columns={"segments": ["shop"]}).summary
    assert (applied(tmp_path).run_id, applied(tmp_path).counts["accept"]) == (run_id, 4)


def test_a_run_of_format_1_without_payoffs_has_no_rule(tmp_path):
    old = sqlcut.Result.open(shutil.copytree(STORED, tmp_path / "runs" / sqlcut.Result.open(STORED).run_id))
    old = restate(old, warnings=['The job gives no payoffs, so "profit" counts +1 for each good.'])
    with pytest.raises(sqlcut.InputError, match="gives no payoffs"):
        approve(old)


def test_knockouts_a_refer_band_and_a_matrix_are_compared(tmp_path):
    def policy(knockouts, cost, gain):
        job = strategy_job(
            points={"band_edges": [0]},
            risk={"band_edges": [0]},
            knockouts=knockouts,
            refer={"cost": cost, "approves_good": 0.9, "approves_bad": 0.3},
            matrix={"rows": "points", "columns": "risk"},
            scenarios={"base": {"good_accepted": gain, "bad_accepted": -100}},
        )
        return Policy(sqlcut.run(job, tmp_path, source=draw(), report=False))

    old = policy({"dti": "dti > 25", "young": "month < 2"}, 1, 15)
    new = policy({"dti": "dti > 30", "busy": {"when": "enquiries > 6", "when_missing": "pass"}}, 900, 60)
    moved = {name: score | {"trusted": [-1e9, 1e9]} for name, score in old.run.manifest["scores"].items()}
    assert changes(old, Policy(restate(old.run, scores=moved))) == []
    found = "\n".join(changes(old, new))
    assert "Knock-out dti: dti > 30, was dti > 25" in found
    assert "Knock-out busy is new" in found and "Knock-out young is gone" in found
    assert "Refer band for score risk, scenario base: accept when risk <= " in found
    assert "Matrix for scenario base: accept when points " in found


def test_a_refer_band_is_compared_in_grades(tmp_path):
    def policy(cost):
        book = {"risk": list("AAAABBBBCCCC"), "bad": [0] * 6 + [1] * 6}
        refer = {"cost": cost, "approves_good": 1, "approves_bad": 0}
        return Policy(run(tmp_path, book, loss=-4, score={"order": list("ABC")}, refer=refer))

    assert "accept when risk is A or better, else refer when risk is B or better, was" in "\n".join(
        changes(policy(900), policy(0.1))
    )


def test_the_same_grade_from_the_other_end_is_a_change(tmp_path):
    def graded(higher_is):
        score, book = {"order": list("ABC"), "current_cutoff": "B"}, {"risk": list("ABC"), "bad": [0, 0, 1]}
        return run(tmp_path, book, higher_is=higher_is, score=score, cutoffs={"use": "current"})

    approve(graded("riskier"))
    assert "Score risk: higher is now better" in graded("better").summary
