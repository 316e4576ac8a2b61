"""The first page: its figures against the table `options` and a recount, and what it says of approvals."""

import json
import re
import shlex
import shutil
from pathlib import Path

import polars as pl
import pytest
from jobs import invoke, job_for, one
from report_support import assert_readable, first_page_of, parts_of, table_of, words_of
from strategies import Book, draw, strategy_job

import sqlcut

pytest.importorskip("altair")
pytest.importorskip("vl_convert")

from sqlcut.job.constraints import Constraints
from sqlcut.report.limits import broken_on_holdout

FRAME = draw(3000, seed=2)
HOSTILE = "<img src=x>{{ 1 }}"
STORED = Path(__file__).parents[1] / "stored_runs"
SIGN = ["--by", HOSTILE, "--why", "Quarterly review"]
JOB = strategy_job(
    columns={"segments": ["shop"], "protected": ["month"]},
    points={"current_cutoff": 1},
    knockouts={HOSTILE: "dti > 30", "busy": {"when": "enquiries > 3", "is_new": True, "when_missing": "pass"}},
    refer={"cost": 2, "approves_good": 0.9, "approves_bad": 0.4, "max_share": 0.2},
    constraints={"max_bad_rate": 0.2},
    options={
        "round": {"score": "points", "cutoff": 0.5},
        "loose": {"score": "points", "cutoff": -9},
        "by_shop": {"score": "points", "segment_by": "shop", "cutoff": {"a": 0, "b": 0.25}},
    },
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    result = sqlcut.run(JOB, tmp_path_factory.mktemp("committee"), source=FRAME)
    assert result.manifest["notes"] == []
    return result


@pytest.fixture
def out(run, tmp_path):
    return shutil.copytree(run.path.parents[1], tmp_path / "out", symlinks=True)


def part(markup, name):
    return words_of(re.search(f'<(section|div|p) id="{name}".*?</\\1>', markup, re.DOTALL)[0])


def cells(markup, column):
    return re.findall("<td[^>]*>(.*?)</td>", re.search(f'data-column="{column}".*?</tr>', markup, re.DOTALL)[0])


def expected(today, proposed, column):
    old, new = today[column], proposed[column]
    if column.endswith("rate"):
        digits = 2 if "bad" in column or "loss" in column else 1
        return [f"{old:.{digits}%}", f"{new:.{digits}%}", f"{100 * (new - old):+.{digits}f} pts"]
    digits = 2 if column.endswith("applicant") else 0
    return [f"{old:,.{digits}f}", f"{new:,.{digits}f}", f"{new - old:+,.{digits}f}"]


def test_the_browser_shows_the_figures_of_the_table_options(opened, run):
    page, today, best = opened(run), one(run, "options", option="today"), one(run, "options", is_recommended=True)
    assert best["referred"] and page.inner_text(".kicker") == f"Recommended · option {best['option']}"
    for name in ("accept_rate", "refer_rate", "bad_rate", "loss_rate", "profit_per_applicant", "profit"):
        for column in (name, f"holdout_{name}"):
            assert page.locator(f"[data-column={column}] td").all_inner_texts() == expected(today, best, column)
    held = page.inner_text("#held-out")
    assert f"On the {FRAME['held'].sum():,} held out" in held and "Those where held took no part" in held
    gain, error = best["holdout_profit_vs_today"], best["holdout_profit_vs_today_se"]
    assert f"earns {gain:,.0f} more than today's rule, give or take {1.96 * error:,.0f}" in held
    assert f"takes on {best['swap_in']:,.0f} of those declined" in page.inner_text("#chosen-on")
    assert page.locator("#rule li").all_inner_texts() == best["rule_words"].split("\n")
    assert HOSTILE in page.inner_text("#rule") and page.locator("main img").count() == 0

    listed = table_of(page.inner_html(".options"), "options")
    rows = [one(run, "options", option=name) for name in listed["Option"]]
    assert len(rows) == run.table("options").height and listed["Option"][0] == "today"
    for heading, column, form in (
        ("Accept rate", "accept_rate", ".1%"),
        ("Bad rate", "bad_rate", ".2%"),
        ("Loss rate", "loss_rate", ".2%"),
        ("Profit", "profit", ",.0f"),
        ("Holdout profit", "holdout_profit", ",.0f"),
        ("Lowest impact ratio", "adverse_impact_ratio", ".2f"),
    ):
        assert listed[heading] == [format(row[column], form) for row in rows]
    findings = dict(zip(listed["Option"], listed["Finding"], strict=True))
    assert (findings[best["option"]], findings["loose"]) == ("recommended", "breaks a limit")


def test_on_a_phone_the_comparison_needs_no_scrolling_and_the_options_say_that_they_do(opened, run):
    page = opened(run, 390)
    assert_readable(page)
    assert (page.locator("#proposal .cut").count(), page.locator(".options .cut").count()) == (0, 1)


def test_printing_can_leave_the_analysis_out_and_cuts_no_table(opened, run):
    page = opened(run, 688)  # What an A4 sheet has between its margins.

    def sheets():
        return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))

    whole = sheets()
    page.emulate_media(media="print")
    breaks = page.locator(":has(+ .scroll)").evaluate_all("(all) => all.map((one) => getComputedStyle(one).breakAfter)")
    assert set(breaks) == {"avoid"}  # What leads up to a table stays on its sheet.
    page.emulate_media(media="null")
    page.check("#first-page-only")
    assert sheets() <= 2 < whole
    page.emulate_media(media="print")
    is_shown = [page.locator(name).is_visible() for name in ("#approval .signature", "#analysis", "#printing")]
    widest = page.locator("#committee table").evaluate_all("(all) => Math.max(...all.map((one) => one.offsetWidth))")
    page.emulate_media(media="null")
    page.uncheck("#first-page-only")
    assert is_shown == [True, False, False] and widest <= 688


def test_an_option_that_is_asked_for_equals_a_recount(run):
    markup = first_page_of(run, "round")
    for prefix, book in (("", Book(FRAME)), ("holdout_", Book(FRAME, held=True))):
        today = ~book.hits["high_dti"] & (book.scores["points"] >= 1)  # Today lacks the new knock-out.
        sides = [
            {
                "accept_rate": taken @ book.weight / book.weight.sum(),
                "bad_rate": taken @ (book.weight * book.bad) / (taken @ book.weight),
                "loss_rate": -(taken @ (book.weight * book.bad * book.margin)) / (taken @ (book.weight * book.lent)),
                "profit_per_applicant": book.profit(taken, book.weight > 0) / book.weight.sum(),
            }
            for taken in (today, book.accepts("points", 0.5, "reject"))
        ]
        for column in sides[0]:
            assert cells(markup, prefix + column) == expected(*sides, column)
    said = words_of(markup)
    assert "Not the recommended option · option round Accept when points ≥ 0.5, after 2 knock-outs" in said
    assert "Knock-outs that today's policy lacks: busy." in said
    assert f"The recommended option is {one(run, 'options', is_recommended=True)['option']}." in said


def test_a_limit_that_the_holdout_misses_narrowly_is_said():
    row = {"holdout_bad_rate": 0.20001, "holdout_accept_rate": 0.5, "holdout_refer_rate": 0.11}
    limits = Constraints(max_bad_rate=0.2, min_accept_rate=0.5, max_exposure=1).limits
    assert broken_on_holdout(row, limits, 0.1) == [
        "the bad rate is 20.001%, over its limit of 20.00%",
        "the refer rate is 11.00%, over its limit of 10.00%",
    ]


def test_the_assumptions_are_the_jobs(run):
    assumed = part(first_page_of(run), "assumed")
    for words in (
        "An accepted good earns 0.3 * lent - 5; an accepted bad earns -0.7 * lent; a rejected good earns -1;",
        "Approves 90% of the referred goods and 40% of the bads, at 2 a review, and sees at most 20% of applicants",
        "Bad rate of at most 20%, for the whole book",
        "Each is weighted by weight",
    ):
        assert words in assumed


def test_a_warning_shows_beside_its_own_option_and_one_that_breaks_a_limit_cannot_be_signed(run):
    loose, bad_rate = first_page_of(run, "loose"), one(run, "options", option="loose")["bad_rate"]
    assert f"the bad rate is {bad_rate:.2%}, against a limit of 20.00%" in part(loose, "why")
    assert "breaks_limit" in part(loose, "objections") and "The option loose" in part(loose, "doubts")
    assert "sqlcut approve" not in loose
    assert "The option loose" not in first_page_of(run)


def test_the_pages_own_commands_sign_it_and_draw_it_with_the_approval(run, out):
    before = {path: path.read_bytes() for path in (out / "current").iterdir()}
    markup = first_page_of(run, "by_shop")
    assert "this run is not approved" in part(markup, "approval")
    approve, report = (shlex.split(words_of(code))[1:] for code in re.findall("<code>(sqlcut .*?)</code>", markup))
    against = re.findall(r"<code>(\w+)</code>", "".join(re.findall('id="objections".*?</p>', markup, re.DOTALL)))
    signing = invoke(*approve[:-4], *SIGN, *(f"--despite={code}" for code in against), cwd=out.parent)
    assert signing.returncode == 0, signing.stderr
    (out.parent / "signed.html").write_bytes(before[out / "current" / "report.html"])  # A report may be replaced.
    assert invoke(*report, cwd=out.parent).returncode == 0
    signed = (out.parent / "signed.html").read_text(encoding="utf-8")
    assert "Approved · option by_shop Cut-offs on points, by shop" in words_of(part(signed, "proposal"))
    approval = part(signed, "approval")
    assert f"Approved by {HOSTILE} on" in approval and "Reason: Quarterly review" in approval
    assert "that approval is in force." in approval and "sqlcut approve" not in approval and HOSTILE not in signed
    assert {path: path.read_bytes() for path in (out / "current").iterdir()} == before
    assert "it is not of the rule on this page" in part(first_page_of(sqlcut.Result.open(out), "round"), "approval")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "out/current/report.html"], "among the published runs, which never change"),
        (["--to", "mine.html"], "is no report of sqlcut's"),
        (["--to", "report.pdf"], "must end in .html"),
        (["--to", "nowhere/r.html"], "a folder that exists"),
        (["--to", "r.html", "--option", "rund"], 'no option "rund"'),
        (["--to", "r.html", "--scenario", "base"], "give --option too"),
        (["--to", "r.html", "--run", "1"], 'has no run "1"'),
        (["--to", "r.html", "--out", "out/approved"], "No run is approved"),
    ],
)
def test_bad_input_writes_nothing(out, arguments, message):
    (out.parent / "mine.html").write_text("mine")
    done = invoke("report", *arguments, cwd=out.parent)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert sorted(path.name for path in out.parent.iterdir()) == ["mine.html", "out"]
    assert (out.parent / "mine.html").read_text() == "mine"


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """Today's cut-off is the best. Three accounts are held out, and the job's expressions hold what look like paths."""
    risk = [1] * 100 + [2] * 100 + [3] * 100
    bad = [n % 100 < (5, 10, 80)[n // 100] for n in range(300)]
    frame = pl.DataFrame(
        {"risk": [*risk, 1, 1, 1], "bad": [*bad, True, True, False], "held": [False] * 300 + [True] * 3}
    )
    job = job_for(
        columns={"holdout": "held", "bad": "bad and '/srv/secret/x' <> ''"},
        score={"current_cutoff": 2},
        output={"min_group": 10},
    )
    out = tmp_path_factory.mktemp("kept")
    return [sqlcut.run(job, out, source=frame, report=False) for _ in range(2)]


def test_keeping_todays_rule_is_said_and_a_small_holdout_and_a_path_are_not(kept):
    markup = first_page_of(kept[0])
    assert "Keep today's rule: accept when risk ≤ 2" in words_of(markup) and "Nearest rival" in markup
    assert cells(markup, "profit") == ["170.00", "170.00", "0.00"]
    assert "too few to show" in part(markup, "held-out") and "holdout_" not in markup and "Holdout" not in markup
    assert "secret/" not in markup and "One where (not shown" in part(markup, "assumed")


def test_an_approval_that_was_replaced_says_so(kept):
    first, second = kept
    for each in kept:
        done = invoke(
            "approve", "--out", first.path.parents[1], "--run", each.run_id, *SIGN, "--despite=worse_on_holdout"
        )
        assert done.returncode == 0, done.stderr
    assert "Approved, and since replaced · option risk" in words_of(markup := first_page_of(first))
    assert re.search(f"no longer in force. In force is the chosen .* of run {second.run_id}", part(markup, "approval"))


@pytest.mark.parametrize("name", ["format_1", "format_1_approved"])
def test_a_run_of_an_older_release_gets_a_whole_report(tmp_path, name):
    stored, out = sqlcut.Result.open(STORED / name / "run"), tmp_path / "out"
    source = stored.path
    if is_approved := (STORED / name / "approval.json").exists():
        shutil.copytree(stored.path, out / "runs" / stored.run_id)
        (out / "approvals").mkdir()
        shutil.copy(STORED / name / "approval.json", out / "approvals" / "000001.json")
        (source := out / "approved").symlink_to(Path("runs") / stored.run_id)
    done = invoke("report", "--out", source, "--to", tmp_path / "old.html")
    assert done.returncode == 0, done.stderr
    markup, chosen = (tmp_path / "old.html").read_text("utf-8"), one(stored, "cutoffs", segment="all", is_chosen=True)
    assert f"Accept when {chosen['score']} {'≥' if is_approved else '≤'} {chosen['cutoff']:g}" in part(
        markup, "proposal"
    )
    assert cells(markup, "accept_rate") == [f"{chosen['accept_rate']:.1%}"]
    assert not re.search(
        r"\bNone\b|\(empty\)", words_of(parts_of(markup)["0/0/0"]["decision"]) + part(markup, "proposal")
    )
    if is_approved:
        by = json.loads((STORED / name / "approval.json").read_text())["approved_by"]
        assert f"Approved by {by} on" in part(markup, "approval") and "profit" in parts_of(markup)["0/0/0"]["charts"]
    else:
        assert "is not known" in part(markup, "approval")
