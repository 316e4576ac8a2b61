import csv
import subprocess
import sys
import zipfile

import polars as pl
import pytest
from analyst_support import seeded_accounts
from jobs import EXAMPLES, cli, invoke, one, rows, run, write

import sqlcut
from sqlcut.analyst.applying import apply
from sqlcut.db.drafts import draft_folder

DATA = seeded_accounts()
SMALL = {"risk": [1, 2, 3, 4], "bad": [0, 0, 1, 1]}


def decided(result, folder, data, **options):
    """The decisions for a frame's columns, or for the text of a CSV file. These books are too small to show a gain."""
    options.setdefault("despite", ["gain_is_luck"])
    path = folder / ("new.csv" if isinstance(data, str) else "new.parquet")
    path.write_text(data) if isinstance(data, str) else pl.DataFrame(data).write_parquet(path)
    applied = apply(path, result, to=folder / "decided.parquet", **options)
    return pl.read_parquet(applied.path), applied


def accepted_weight(frame):
    return frame.filter(pl.col("bad").is_not_null(), decision="accept")["weight"].sum()


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    columns = {"weight": "weight", "segments": ["shop"]}
    return run(tmp_path_factory.mktemp("shops"), DATA, columns=columns, constraints={"max_accept_rate": 0.6})


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """It accepts a risk of 2 or less."""
    return run(tmp_path_factory.mktemp("small"), SMALL, score={"special_codes": [-1]}, source={"where": "bad < 5"})


@pytest.mark.parametrize("method", [None, "max_profit"])
def test_apply_on_the_source_reproduces_accepted(shops, tmp_path, method):
    frame, applied = decided(shops, tmp_path, DATA, method=method)
    row = one(shops, "cutoffs", segment_by="all", method=method or "constrained")
    assert accepted_weight(frame) == row["accepted"]
    assert frame.columns == [*DATA.columns, "decision", "score", "cutoff", "run_id", "reason"]
    assert frame.select(DATA.columns).equals(DATA)
    assert frame.select("cutoff", "run_id").unique().rows() == [(row["cutoff"], shops.run_id)]
    assert applied.counts == dict(frame["decision"].value_counts().rows()) and applied.counts["no_score"] == 7


@pytest.mark.parametrize("shared_limit", [False, True])
def test_each_hostile_segment_gets_its_own_cutoff(shops, tmp_path, shared_limit):
    frame, applied = decided(shops, tmp_path, DATA, segment_by="shop", shared_limit=shared_limit)
    published = rows(shops, "allocation") if shared_limit else rows(shops, "cutoffs", segment_by="shop", is_chosen=True)
    assert len(published) == 10 and applied.unseen == 0
    for row in published:
        value = {"(missing)": None, "\\(missing)": "(missing)"}.get(row["segment"], row["segment"])
        assert accepted_weight(frame.filter(pl.col("shop").eq_missing(value))) == row["accepted"]


def test_an_unseen_segment_gets_the_whole_books_cutoff(shops, tmp_path):
    frame, applied = decided(shops, tmp_path, {"risk": [0.0, 0.0], "shop": ["new", "all"]}, segment_by="shop")
    cutoffs = [one(shops, "cutoffs", segment_by=by, segment="all", is_chosen=True)["cutoff"] for by in ("all", "shop")]
    assert frame.select("cutoff", "is_unseen_segment").rows() == list(zip(cutoffs, [True, False], strict=True))
    assert applied.unseen == 1 and "1 applicants are in segments that the run never saw" in applied.summary


def test_special_codes_and_warnings(small, tmp_path):
    frame, applied = decided(small, tmp_path, {"risk": [2.0, 2.5, -1.0, None, float("nan"), float("-inf")]})
    assert frame["decision"].to_list() == ["accept", "reject", *["no_score"] * 4]
    assert frame["score"].to_list() == [2, 2.5, *[None] * 4]
    assert all(
        words in " ".join(applied.warnings) for words in ("handful of accounts", "where bad < 5", "4 applicants")
    )


def test_where_and_query_can_be_given(small, tmp_path):
    frame, _ = decided(small, tmp_path, {"risk": [1, 3], "term": [36, 60]}, settings={"source.where": "term = 60"})
    assert frame["decision"].to_list() == ["reject"]
    applied = apply(None, small, to=tmp_path / "q.csv", settings={"source.query": "select 1 as risk"})
    assert applied.counts == {"accept": 1, "reject": 0, "no_score": 0}
    assert apply(pl.DataFrame({"risk": [9]}), small, to=tmp_path / "f.csv").counts["reject"] == 1


def test_reject_all(tmp_path):
    frame, _ = decided(run(tmp_path, {"risk": [1, 2], "bad": [1, 0]}), tmp_path, {"risk": [-5, None]})
    assert frame.select("decision", "cutoff").rows() == [("reject", None), ("no_score", None)]


def test_grades(tmp_path):
    score = {"order": ["1", "2", "C"], "special_codes": ["U"]}
    result = run(tmp_path, {"risk": ["1", "2", "C"], "bad": [0, 0, 1]}, score=score)
    frame, _ = decided(result, tmp_path, {"risk": ["2", "C", "U", None]})
    assert frame["decision"].to_list() == ["accept", "reject", "no_score", "no_score"]
    assert decided(result, tmp_path, "id,risk\n7,1\n8,2\n")[1].counts["accept"] == 2
    before = {path.name: path.read_bytes() for path in tmp_path.glob("decided*")}
    with pytest.raises(sqlcut.InputError, match='The grade "Z" is not in'):
        decided(result, tmp_path, {"risk": ["1"] * 5000 + ["Z"]})
    assert {path.name: path.read_bytes() for path in tmp_path.glob("*decided*")} == before


def test_a_change_of_number_type_changes_no_decision(tmp_path):
    data = {"risk": pl.Series([2.1, 3, 1, 2.1], dtype=pl.Float32), "bad": [0, 1, 0, 1], "term": [36, 36, 60, 60]}
    result = run(tmp_path, data, columns={"segments": ["term"]})
    frame, applied = decided(result, tmp_path, {"risk": [2.1, 2.1], "term": [36.0, 60.0]}, segment_by="term")
    assert (frame["decision"].to_list(), applied.unseen) == (["accept", "reject"], 0)
    with pytest.raises(sqlcut.InputError, match=r'"term" holds 36\.5'):
        decided(result, tmp_path, {"risk": [2.1], "term": [36.5]}, segment_by="term")


def test_the_jobs_parsing_options_carry_over_but_not_its_footer(tmp_path):
    (tmp_path / "old.csv").write_text("risk;bad\n1,250;0\n2,500;1\n9;1\n")
    options = {"decimal": ",", "null_values": ["?!"], "footer_rows": 1}
    result = run(tmp_path, tmp_path / "old.csv", source=options)
    frame, _ = decided(result, tmp_path, "id;risk\n1;1,125\n2;?!\n3;1,375\n")
    assert frame["decision"].to_list() == ["accept", "no_score", "reject"]
    assert decided(result, tmp_path, "id;risk\n1;1.125\n", settings={"source.decimal": "."})[1].counts["accept"] == 1
    assert decided(result, tmp_path, {"risk": [1.0]})[1].counts["accept"] == 1


def test_a_word_that_the_run_read_as_missing_is_missing_again(tmp_path):
    (tmp_path / "old.csv").write_text("risk,bad,shop\n1,0,north\n2,0,north\n1,1,N/A\n")
    result = run(tmp_path, tmp_path / "old.csv", columns={"segments": ["shop"]})
    frame, applied = decided(result, tmp_path, "risk,shop\n1,north\n1,N/A\n", segment_by="shop")
    assert (frame["decision"].to_list(), applied.unseen) == (["accept", "reject"], 0)


def test_the_applicants_own_columns_are_never_replaced(small, tmp_path):
    frame, applied = decided(small, tmp_path, {"RISK": [1], "Score": [99], "cutoff": ["mine"]})
    assert frame.columns == ["RISK", "Score", "cutoff", "decision", "sqlcut_score", "sqlcut_cutoff", "run_id", "reason"]
    assert frame.row(0)[:6] == (1, 99, "mine", "accept", 1, 2) and len(applied.notes) == 2
    with pytest.raises(sqlcut.InputError, match='already has a column "decision"'):
        decided(small, tmp_path, {"risk": [1], "Decision": ["old"]})
    frame, _ = decided(small, tmp_path, {"risk": [1], "Decision": ["old"]}, prefix="new_")
    assert frame.select("Decision", "new_decision").rows() == [("old", "accept")]


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        ({"risks": [1]}, {}, 'needs the column "risk".*Did you mean "risks"'),
        ({"risk": ["1"]}, {}, '"risk" is VARCHAR, but was BIGINT'),
        ("id,risk\n1,high\n", {}, "'high'.* is not a number"),
        (SMALL, {"score": "fico"}, 'no "fico". Choose from: risk'),
        (SMALL, {"method": "emp"}, "Choose from: max_profit"),
        (SMALL, {"segment_by": "shop"}, "--segment-by"),
        (SMALL, {"shared_limit": True}, "constraints"),
        (SMALL, {"rule": "mu"}, "needs a run whose job has"),
        (SMALL, {"settings": {"cutoffs.use": "emp"}}, "run the job again"),
        (SMALL, {"settings": {"source.delimeter": ";"}}, "delimiter"),
        (SMALL, {"settings": {"source.where": "term = 1"}}, 'no column "term"'),
    ],
)
def test_mistakes_are_named(small, tmp_path, data, options, said):
    with pytest.raises(sqlcut.InputError, match=said):
        decided(small, tmp_path, data, **options)
    assert not list(tmp_path.glob("*decided*"))


def test_no_usable_cutoff_is_refused(tmp_path):
    data = {"risk": [1, 2, 3, 4], "bad": [0, 1, 1, 1], "shop": ["a", "a", "b", "b"]}
    scenarios = {name: {"good_accepted": 1, "bad_accepted": -1} for name in ("base", "other")}
    limits = {"min_accept_rate": 0.5, "max_bad_rate": 0.1}
    sections = {"columns": {"segments": ["shop"]}, "cutoffs": {"methods": ["max_profit", "normal"]}}
    result = run(tmp_path, data, scenarios=scenarios, constraints=limits, **sections)
    for options, said in [
        ({}, "give --scenario. Choose from: base, other"),
        ({"scenario": "base"}, "none meets the constraints"),
        ({"scenario": "base", "segment_by": "shop"}, "shop = 'b'"),
        ({"scenario": "base", "segment_by": "shop", "method": "normal"}, "its status is"),
    ]:
        with pytest.raises(sqlcut.InputError, match=said):
            decided(result, tmp_path, data, **options)


def test_the_target_is_never_an_input_or_in_a_run(small, tmp_path):
    data, out = tmp_path / "new.parquet", small.path.parent.parent
    pl.DataFrame(SMALL).write_parquet(data)
    (tmp_path / "link.parquet").symlink_to(data)
    for source, target, said in [
        (data, data, "being read"),
        (tmp_path / "n*.parquet", tmp_path / "link.parquet", "being read"),
        (tmp_path, tmp_path / "decided.parquet", "would be read as applicants"),
        (data, out / "current" / "cutoffs.parquet", "published runs"),
        (data, out / "runs" / "decided.csv", "published runs"),
        (data, out.parent / "accounts.parquet", "the run was made from"),
        (data, tmp_path / "decided.xlsx", "must end in"),
        (data, tmp_path / "absent" / "decided.csv", "folder that exists"),
    ]:
        with pytest.raises(sqlcut.InputError, match=said):
            apply(source, out, to=target)
    assert pl.read_parquet(data).equals(pl.DataFrame(SMALL))


def test_trained_models_and_per_loan_rules_need_no_outcome(tmp_path):
    loans = pl.read_parquet(EXAMPLES / "loans.parquet").sort("loan_id").gather_every(10)
    loans.write_parquet(tmp_path / "loans.parquet")
    settings = {"rules.methods": ["per_loan"], "rules.splits": None, "columns.holdout": None}
    job, source = EXAMPLES / "loans_rules.toml", tmp_path / "loans.parquet"
    result = sqlcut.run(job, tmp_path / "out", source=source, settings=settings, report=False)
    applicants = loans.drop("defaulted")
    for row in rows(result, "rules"):
        assert decided(result, tmp_path, applicants, rule=row["rule"])[1].counts["accept"] == row["accepted"] > 0
    for row in rows(result, "cutoffs"):
        assert decided(result, tmp_path, applicants, score=row["score"])[1].counts["accept"] == row["accepted"] > 0
    rule = rows(result, "rules")[0]["rule"]
    no_amount = applicants.head(2).with_columns(amount=pl.lit(None, pl.Float64))
    assert decided(result, tmp_path, no_amount, rule=rule)[1].counts["no_score"] == 2
    with pytest.raises(sqlcut.InputError, match='needs the column "lgd"'):
        decided(result, tmp_path, applicants.drop("lgd"), rule=rule)


def test_the_command_writes_csv_that_is_safe_to_open(small, tmp_path):
    pl.DataFrame({"risk": [-3, 3], "name": ["=1+1", "O'Brien"]}).write_parquet(tmp_path / "new.parquet")
    done = cli("apply", "new.parquet", "--out", small.path.parent.parent, "--to", "decided.csv", cwd=tmp_path)
    assert done.returncode == 0 and "accept when risk <= 2" in done.stdout and "Warning:" in done.stderr
    with (tmp_path / "decided.csv").open() as file:
        assert [row[:3] for row in csv.reader(file)][1:] == [["-3", "'=1+1", "accept"], ["3", "O'Brien", "reject"]]
    none = invoke("apply", "new.parquet", "--to", "decided.csv", cwd=tmp_path)
    assert none.returncode == 2 and "no published run" in none.stderr


def test_a_line_break_in_a_segment_is_kept(tmp_path):
    data, segments = {"risk": [1, 2, 3, 1, 2, 3], "bad": [0, 0, 1, 0, 1, 1]}, {}
    for i, end in enumerate(["\n", "\r\n", "\u2028"]):
        data[f"the{end}shop"] = data[f"shop_{i}"] = [f"a{end}b"] * 3 + ["c"] * 3
        segments[f"named_{i}"] = f"the{end}shop"
        segments[f"written_{i}"] = f"if(shop_{i} = 'a{end}b', 'x{end}y', 'z') -- The shop's own\n|| '{end}'"
    result = run(tmp_path, data, columns={"segments": segments})
    for name in segments:
        frame, applied = decided(result, tmp_path, data, segment_by=name)
        assert frame["cutoff"].to_list() == [2, 2, 2, 1, 1, 1] and applied.unseen == 0, name


def test_yes_and_no_from_a_text_file_match_the_same_words_in_parquet(tmp_path):
    data = {"risk": [1, 2, 3, 1, 2, 3], "bad": [0, 0, 1, 0, 1, 1], "owner": list("YYYNNN")}
    pl.DataFrame(data).write_csv(tmp_path / "book.csv")
    result = run(tmp_path, tmp_path / "book.csv", columns={"segments": ["owner"]})
    frame, applied = decided(result, tmp_path, data, segment_by="owner")
    assert frame["cutoff"].to_list() == [2, 2, 2, 1, 1, 1] and applied.unseen == 0
    assert frame["owner"].to_list() == data["owner"]
    with pytest.raises(sqlcut.InputError, match='"owner" holds U, but was yes or no'):
        decided(result, tmp_path, {"risk": [1], "owner": ["U"]}, segment_by="owner")


def test_the_next_apply_removes_what_a_killed_one_left_and_spares_a_live_one(small, tmp_path):
    kill = "os.fsync = lambda descriptor: os.kill(os.getpid(), 9)"
    script = f"import os, sys, sqlcut; {kill}; sqlcut.apply(*sys.argv[1:], to='monday.csv')"
    killed = subprocess.run([sys.executable, "-c", script, write(tmp_path, SMALL), small.path], cwd=tmp_path)
    [left] = tmp_path.glob(".*")
    assert killed.returncode == -9 and (left / "decisions.partial").exists()
    decided(small, tmp_path, SMALL)
    assert not left.exists()
    with draft_folder(tmp_path) as live:
        decided(small, tmp_path, SMALL)
        assert list(tmp_path.glob(".*")) == [live]


@pytest.mark.parametrize("applicants", ["new.parquet", "parts.parquet/*.parquet"])
def test_a_folder_that_spark_would_replace_holds_no_input(tmp_path, applicants):
    for name in ("book.parquet", "parts.parquet"):
        (tmp_path / name).mkdir()
        pl.DataFrame({"risk": [1, 2], "bad": [0, 1]}).write_parquet(tmp_path / name / "part-0.parquet")
    pl.DataFrame({"risk": [1]}).write_parquet(tmp_path / "new.parquet")
    result, is_read = run(tmp_path, tmp_path / "book.parquet"), "*" in applicants
    target = tmp_path / ("parts.parquet" if is_read else "book.parquet")
    with pytest.raises(sqlcut.InputError, match="being read" if is_read else "the run was made from"):
        apply(tmp_path / applicants, result, to=target, settings={"engine.name": "spark"})
    assert (target / "part-0.parquet").exists()


def test_the_jobs_missing_values_hold_however_a_text_file_is_named(tmp_path):
    (tmp_path / "old.csv").write_text("risk,bad\n1,0\n2,1\n")
    result, path = run(tmp_path, tmp_path / "old.csv", source={"null_values": ["-7"]}), tmp_path / "new.csv"
    path.write_text("id,risk\n1,1\n2,-7\n")
    for named in (str(path), [str(path)]):
        counts = apply(None, result, to=tmp_path / "decided.csv", settings={"source.path": named}).counts
        assert (counts["accept"], counts["no_score"]) == (1, 1)
    pl.DataFrame({"risk": [1.0]}).write_parquet(tmp_path / "typed.parquet")
    with zipfile.ZipFile(tmp_path / "typed.zip", "w") as archive:
        archive.write(tmp_path / "typed.parquet", "typed.parquet")
    assert apply(tmp_path / "typed.zip", result, to=tmp_path / "decided.csv").counts["accept"] == 1


def test_the_rule_that_is_described_is_the_one_that_decides(tmp_path):
    result = run(tmp_path, {"risk": [0.1, 0.2109444444, 0.3, 0.4], "bad": [0, 0, 1, 1]})
    assert one(result, "cutoffs")["short_cutoff"] > 0.21095
    frame, applied = decided(result, tmp_path, {"risk": [0.21094, 0.21095]})
    assert frame["decision"].to_list() == ["accept", "reject"]
    assert "risk <= 0.2109444444 " in applied.rule


def test_a_score_that_is_knocked_out_is_not_outside_the_runs_range(tmp_path):
    result = run(tmp_path, {"risk": list(range(100)), "bad": [0] * 30 + [1] * 70}, knockouts={"high": "risk >= 60"})
    for scores, is_warned in (([10, 500, 900], False), ([10, -500, 900], True)):
        _, applied = decided(result, tmp_path, {"risk": scores})
        assert any("outside the run's range" in warning for warning in applied.warnings) == is_warned
