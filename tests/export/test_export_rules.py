"""Whole rules, exported and run on real engines, against `apply`."""

import functools
import tomllib

import polars as pl
import pytest
from export_engines import ENGINES, opened
from jobs import EXAMPLES, invoke

import sqlcut
from sqlcut.job.warning_codes import APPLY_CHECKS, CODES

CLUB = """
name = "club"

[columns]
bad = "loan_status like '%Charged Off%'"
profit = "total_pymnt - funded_amnt - 0.03 * funded_amnt * term / 12"
exposure = "funded_amnt"
segments = ["term"]

[scores.fico]
column = "fico_range_low"
higher_is = "better"
band_edges = [660, 680, 700, 720, 740, 760]
"""
STRATEGY = """
[source]
scope = "addr_state <> 'CA' and issue_d >= date '2008-01-01'"

[scores.grade]
column = "grade"
order = ["A", "B", "C", "D", "E", "F", "G"]
higher_is = "riskier"

[knockouts]
instalment = { when = "funded_amnt / term > 416", known_at_application = ["term"] }
high_dti = "dti > 25"
stretched = { when = "funded_amnt / annual_inc > 0.4", when_missing = "decline" }
busy = { when = "inq_last_6mths > 6", when_missing = "pass" }
business = "purpose like 'small%'"

[refer]
cost = 25
approves_good = 0.85
approves_bad = 0.45
max_share = 0.1

[matrix]
rows = "fico"
columns = "grade"

[options.committee]
score = "fico"
segment_by = "term"
cutoff = { "36" = 700, "60" = 740 }
refer_cutoff = { "36" = 680, "60" = 710 }
"""
DESPITE = [*APPLY_CHECKS, *CODES]
RULES = {
    "plain": ("plain", {}),
    "strategy": ("strategy", {"option": "committee"}),
    "matrix": ("strategy", {"matrix": True}),
    "probability": ("models", {"score": "club_probability"}),
    "risk_reward": ("models", {"score": "club_risk_reward"}),
    "per_loan": ("loans", {"rule": "logit_per_loan"}),
    "mu_smooth": ("loans", {"rule": "mu_smooth"}),
}


@pytest.fixture(scope="module")
def made(tmp_path_factory, request):
    """A rule's run, its book, what `apply` makes of that, and its cases. Each is made once, on demand."""

    @functools.cache
    def run(name):
        folder = tmp_path_factory.mktemp(name)
        if name == "loans":
            job = tomllib.loads((EXAMPLES / "loans_rules.toml").read_text())
            job["rules"] |= {"methods": ["per_loan", "mu_smooth"], "splits": 0}
            source = folder / "loans.parquet"
            pl.read_parquet(EXAMPLES / "loans.parquet").gather_every(3).write_parquet(source)
        else:
            source = request.getfixturevalue("public_data") / "lending_club_2007_2011.parquet"
            texts = {"plain": CLUB, "strategy": CLUB + STRATEGY}
            job = tomllib.loads(texts.get(name) or (EXAMPLES / "lending_club_models.toml").read_text())
            job.get("models", {}).get("club", {}).pop("stepwise", None)
        sqlcut.run(job, folder / "out", source=source, report=False)
        return folder, source

    @functools.cache
    def applied(rule):
        name, choice = RULES[rule]
        folder, source = run(name)
        sqlcut.apply(source, folder / "out", to=folder / f"{rule}.parquet", despite=DESPITE, **choice)
        exported(folder, rule, "--format", "json", "--cases", f"{rule}.csv")
        return folder, pl.read_parquet(source), pl.read_parquet(folder / f"{rule}.parquet")

    return applied


def exported(folder, rule, *words):
    flags = [f"--{key.replace('_', '-')}" + f"={value}" * (value is not True) for key, value in RULES[rule][1].items()]
    done = invoke("export", *words, *flags, *(f"--despite={code}" for code in DESPITE), cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rulings(rows):
    return [(row["decision"], row["reason"]) for row in rows]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", ["duckdb", *ENGINES])
def test_an_engine_decides_as_apply_does_on_every_loan_and_every_case(name, rule, made, request):
    with opened(name, request) as engine:
        folder, book, decided = made(rule)
        sql = exported(folder, rule, "--dialect", name)
        cases = pl.read_csv(folder / f"{rule}.csv", schema_overrides=book.schema)
        if name == "sqlite":  # It cannot hold NaN, so its own file of cases has none.
            cases = cases.filter(~pl.any_horizontal(pl.selectors.float().is_nan().fill_null(False), False))
        both = pl.concat([book, cases.select(pl.selectors.by_name(book.columns, require_all=False))], how="diagonal")
        engine.load(both.with_row_index("place").cast({"place": pl.Int64}))
        rows = sorted(engine.rows(sql), key=lambda row: row["place"])

    assert list(rows[0]) == ["place", *book.columns, "decision", "reason"]
    assert {"accept", "reject"} <= set(decided["decision"]) & set(cases["expected_decision"])
    assert rulings(rows[: len(book)]) == decided.select("decision", "reason").rows()
    assert rulings(rows[len(book) :]) == cases.select("expected_decision", "expected_reason").rows()


def test_the_strategy_meets_every_ruling_in_the_book_and_in_its_cases(made):
    folder, _, decided = made("strategy")
    knockouts = ("instalment", "high_dti", "stretched", "busy", "business")
    wanted = {("accept", None), ("refer", None), ("out_of_scope", "out_of_scope")}
    wanted |= {("reject", reason) for reason in (*knockouts, "below_cutoff")}
    assert wanted <= set(decided.select("decision", "reason").rows())
    cases = pl.read_csv(folder / "strategy.csv", infer_schema=False)
    wanted |= {("no_score", "no_score"), ("no_data", "instalment"), ("no_data", "high_dti")}
    assert wanted <= set(cases.select("expected_decision", "expected_reason").rows())
    scored = cases.filter(pl.col("expected_reason").fill_null("below_cutoff") == "below_cutoff")
    tried = set(scored.select("term", pl.col("fico_range_low").cast(pl.Float64)).rows())
    for term, cutoff in [("36", 700), ("36", 680), ("60", 740), ("60", 710)]:
        assert {(term, cutoff + side) for side in (-1, 0, 1)} <= tried
