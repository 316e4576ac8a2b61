"""No one is lent to by accident: what `apply` does with missing, strange and out-of-scope applicants."""

import duckdb
import polars as pl
import pytest
from jobs import invoke, one, run
from usual import usual, usual_job

import sqlcut
from sqlcut.analyst.filters import applicable_parts

luck, points = pl.col("luck"), pl.col("points")
KNOCKOUTS = {"high_dti": "dti > 40", "bankrupt": "bankrupt = 'Yes'"}


def people(size, seed):
    return usual(size, seed).with_columns(
        dti=50 * luck,
        bankrupt=pl.when(pl.col("id") % 20 == 1).then(pl.lit("Yes")).otherwise(pl.lit("No")),
        product=pl.when(pl.col("id") % 4 == 3).then(pl.lit("unsecured")).otherwise(pl.lit("secured")),
        sex=pl.when(pl.col("id") % 2 == 0).then(pl.lit("f")).otherwise(pl.lit("m")),
    )


BOOK, NEW = people(8000, 0), people(2000, 1).drop("bad")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    job = usual_job({"segments": ["region", "sex"], "protected": ["sex"]}, {"current_cutoff": 660}, knockouts=KNOCKOUTS)
    return run(tmp_path_factory.mktemp("plain"), BOOK, job)


def decided(result, applicants, folder, **options):
    applied = sqlcut.apply(applicants, result, to=folder / "decided.parquet", **options)
    return applied, pl.read_parquet(folder / "decided.parquet")


def by_accept_sql(result, applicants):
    sql = one(result, "cutoffs", is_chosen=True, segment_by="all")["accept_sql"]
    with duckdb.connect() as connection:
        connection.register("applicants", applicants)
        return [row[0] for row in connection.execute(f"select id from applicants where {sql} order by id").fetchall()]


def respelt(yes):
    return pl.col("bankrupt").replace("Yes", yes)


@pytest.mark.parametrize(
    ("applicants", "code", "words"),
    [
        (NEW.with_columns(dti=pl.lit(None, pl.Float64)), "missing_values", '"dti" is missing for 100.0%.*against 0.0%'),
        (NEW.with_columns(dti=float("nan")), "missing_values", '"dti" is missing for 100.0%'),
        (NEW.with_columns(bankrupt=pl.lit("")), "missing_values", '"bankrupt" is missing for 100.0%'),
        (NEW.with_columns(points=pl.when(luck < 0.2).then(points)), "missing_values", "score points is missing for"),
        (NEW.with_columns(dti=pl.col("dti") / 100), "other_scale", r'"dti" is typically 0.18\d+ here, and was 18'),
        (NEW.head(10).with_columns(dti=pl.col("dti") * 100), "other_scale", '"dti" is typically'),
        (NEW.with_columns(points=points / 1000), "other_scale", "score points runs from 0.4"),
        (NEW.with_columns(points=points + 500), "other_scale", "score points runs from 9"),
        (NEW.head(3).with_columns(respelt("YES")), "other_labels", "column \"bankrupt\", but 1 applicants.*'YES'"),
        (NEW.head(3).with_columns(respelt("Y")), "other_labels", "\"bankrupt\" holds 'Y'"),
        (NEW.with_columns(dti=pl.col("dti").clip(0, 39)), "knockout_rate", r'"dti", stops 0.0%.*stopped \d\d\.\d%'),
    ],
)
def test_a_gross_mismatch_stops_and_names_the_column_with_both_figures(plain, tmp_path, applicants, code, words):
    with pytest.raises(sqlcut.InputError, match=f"(?s){code}: .*{words}.*--despite {code}"):
        decided(plain, applicants, tmp_path)
    assert not list(tmp_path.iterdir())


def test_percent_signs_in_a_text_file_stop_the_command(plain, tmp_path):
    NEW.with_columns(dti=pl.format("{}%", pl.col("dti").round(1))).write_csv(tmp_path / "new.csv")
    done = invoke("apply", tmp_path / "new.csv", "--out", plain.path, "--to", tmp_path / "decided.csv")
    assert (done.returncode, 'other_scale: The column "dti"' in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "applicants",
    [NEW, NEW.head(3), NEW.head(1), NEW.with_columns(points=points - 25, dti=pl.col("dti") * 1.2)],
    ids=["a month", "three", "one", "drifted"],
)
def test_ordinary_applicants_pass(plain, tmp_path, applicants):
    applied, found = decided(plain, applicants, tmp_path)
    assert found.filter(decision="accept")["id"].to_list() == by_accept_sql(plain, applicants)
    assert (list(applied.counts), applied.despite) == (["accept", "reject", "no_score"], [])


def test_poor_scores_that_a_book_of_borrowers_lacks_are_declined(tmp_path):
    result = run(tmp_path, BOOK.filter(points >= 660), usual_job())
    applied, _ = decided(result, NEW, tmp_path)
    assert applied.counts["no_score"] == 0
    assert applied.counts["reject"] >= (NEW["points"] < 660).sum()


def test_missing_and_strange_values_are_never_accepted(plain, tmp_path):
    odd = pl.DataFrame(
        [
            (-1, 800.0, None, "No", "no_data", "high_dti", None),
            (-2, 800.0, float("nan"), "No", "no_data", "high_dti", None),
            (-3, 800.0, 10.0, "", "no_data", "bankrupt", None),
            (-4, 800.0, None, "Yes", "reject", "bankrupt", "bankrupt"),
            (-5, 800.0, 45.0, "Yes", "reject", "high_dti", "high_dti; bankrupt"),
            (-6, 9999.0, 10.0, "No", "no_score", "no_score", None),
            (-7, -9999.0, 10.0, "No", "no_score", "no_score", None),
            (-8, 850.0, 10.0, "No", "accept", None, None),
        ],
        ["id", "points", "dti", "bankrupt", "due", "why", "failed"],
        orient="row",
    )
    applicants = pl.concat([odd, NEW], how="diagonal")
    applied, found = decided(plain, applicants, tmp_path)
    assert (
        found.head(8).select("decision", "reason", "failed_knockouts").rows()
        == odd.select("due", "why", "failed").rows()
    )
    assert found.filter(decision="accept")["id"].sort().to_list() == by_accept_sql(plain, applicants)
    assert "2 applicants have a score points far outside the run's range" in " ".join(applied.warnings)
    assert (applied.counts["no_data"], sum(applied.counts.values())) == (3, len(applicants))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_nan_that_parquet_statistics_leave_out_is_no_score(tmp_path, sign):
    job = usual_job(score={"higher_is": "better" if sign > 0 else "riskier"}, knockouts={"high_dti": "dti > 40"})
    result, path, nan = run(tmp_path, BOOK.with_columns(points * sign), job), tmp_path / "new.parquet", float("nan")
    applicants = {"id": [0, 1, 2, 3], "points": [750.0, nan, 760.0, 770.0], "dti": [10.0, 11.0, nan, 12.0]}
    for use_pyarrow in (False, True):
        pl.DataFrame(applicants).with_columns(points * sign).write_parquet(path, use_pyarrow=use_pyarrow)
        assert decided(result, path, tmp_path)[1]["decision"].to_list() == ["accept", "no_score", "no_data", "accept"]
        sql = one(result, "cutoffs", is_chosen=True)["accept_sql"]
        assert duckdb.sql(f"select id from '{path}' where {sql} order by id").fetchall() == [(0,), (3,)]


def test_accepting_those_with_no_score_does_not_accept_a_strange_one(tmp_path):
    result = run(tmp_path, BOOK, usual_job(score={"no_score": "accept"}))
    applicants = pl.DataFrame({"id": [0, 1, 2], "points": [None, 9999.0, 700.0]})
    assert decided(result, applicants, tmp_path)[1]["decision"].to_list() == ["accept", "no_score", "accept"]
    assert by_accept_sql(result, applicants) == [0, 2]


def test_going_past_the_guard_still_accepts_no_one_whose_data_is_missing(plain, tmp_path):
    applied, _ = decided(plain, NEW.with_columns(dti=float("nan")), tmp_path, despite=["missing_values"])
    assert (applied.counts["accept"], applied.despite) == (0, ["missing_values"])
    with pytest.raises(sqlcut.InputError, match='Did you mean "missing_values"'):
        decided(plain, NEW, tmp_path, despite=["missing_value"])


def test_a_filter_that_applicants_fail_needs_a_scope(tmp_path):
    where, unsecured = "product = 'secured' and bad is not null and month < date '2023-06-01'", len(NEW) // 4
    filtered = run(tmp_path, BOOK, usual_job(source={"where": where}))
    with pytest.raises(sqlcut.InputError, match=f"(?s)which {unsecured} of 2,000.*scope = \"product = 'secured'\""):
        decided(filtered, NEW, tmp_path)
    assert decided(filtered, NEW.filter(product="secured"), tmp_path)[0].counts["accept"] > 0
    narrowed, _ = decided(filtered, NEW, tmp_path, settings={"source.scope": "product = 'secured'"})
    scoped = run(tmp_path, BOOK, usual_job(source={"where": where, "scope": "product = 'secured'"}))
    applied, found = decided(scoped, NEW, tmp_path)
    assert applied.counts == narrowed.counts
    assert found.filter(decision="out_of_scope")["id"].equals(NEW.filter(product="unsecured")["id"])
    assert found.filter(decision="accept")["id"].to_list() == by_accept_sql(scoped, NEW)
    with pytest.raises(sqlcut.InputError, match="The scope looks for 'secured'"):
        decided(scoped, NEW.with_columns(pl.col("product").str.to_uppercase()), tmp_path)


@pytest.mark.parametrize(
    ("where", "parts"),
    [
        ("a between 1 and 2 and b = ' and '", ["a between 1 and 2", "b = ' and '"]),
        ("a = 1 and b = 2 or a = 3", ["a = 1 and b = 2 or a = 3"]),
        ("(a = 1 or b = 2) AND status <> 'Current' and day < '2020-01-01'", ["(a = 1 or b = 2)"]),
        ("case when a and b then true end and a", ["case when a and b then true end", "a"]),
    ],
)
def test_the_parts_of_a_filter_that_an_applicant_can_meet(where, parts):
    columns = {"a": "INTEGER", "b": "VARCHAR", "status": "VARCHAR", "day": "DATE"}
    assert applicable_parts(where, {"columns": {"bad": "status = 'Lost'"}}, columns) == parts


def test_a_protected_attribute_is_measured_but_never_decides(plain, tmp_path):
    by_sex = plain.table("cutoffs").filter(segment_by="sex")
    assert (by_sex["cutoff"].null_count(), by_sex["accept_sql"].null_count()) == (0, len(by_sex))
    with pytest.raises(sqlcut.InputError, match='protected attribute "sex"'):
        decided(plain, NEW, tmp_path, segment_by="sex", despite=["protected_score", "gain_is_luck"])
    result = run(tmp_path, BOOK, usual_job({"protected": ["sex"]}, {"column": "points - 20 * (sex = 'f')::int"}))
    assert one(result, "cutoffs")["accept_sql"] is None
    with pytest.raises(sqlcut.InputError, match='protected attribute "sex"'):
        decided(result, NEW, tmp_path)


def test_only_a_knockout_that_the_law_requires_reads_a_protected_attribute(tmp_path):
    columns = {"protected": {"older": "age >= 30"}}
    with pytest.raises(sqlcut.InputError, match="is_required_by_law = true"):
        run(tmp_path, BOOK, usual_job(columns, knockouts={"minor": "age < 3"}))
    result = run(
        tmp_path, BOOK, usual_job(columns, knockouts={"minor": {"when": "age < 3", "is_required_by_law": True}})
    )
    assert decided(result, NEW, tmp_path)[0].reasons["minor"] == (NEW["age"] < 3).sum()


def test_segment_cutoffs_whose_gain_is_luck_need_despite(plain, tmp_path):
    assert one(plain, "segment_gains", segment_by="region")["status"] == "gain_is_luck"
    with pytest.raises(sqlcut.InputError, match="--despite gain_is_luck"):
        decided(plain, NEW, tmp_path, segment_by="region")
    options = {"segment_by": "region", "despite": ["gain_is_luck"]}
    assert decided(plain, NEW, tmp_path, **options)[0].despite == ["gain_is_luck"]
    with pytest.raises(sqlcut.InputError, match=r"region. spells '[a-z]+' as '[A-Z]+'"):
        decided(plain, NEW.with_columns(pl.col("region").str.to_uppercase()), tmp_path, **options)


def test_only_the_signed_rule_is_approved(tmp_path):
    run(tmp_path, BOOK, usual_job(constraints={"max_accept_rate": 0.4}))
    assert invoke("approve", "--out", tmp_path / "out", "--by", "Committee", "--why", "Review").returncode == 0
    signed, named, other = (
        decided(tmp_path / "out", NEW, tmp_path, method=method)[0] for method in (None, "constrained", "max_profit")
    )
    assert (signed.is_approved, named.is_approved, other.is_approved) == (True, True, False)
    assert other.counts["accept"] > signed.counts["accept"]
    assert "not approved" in other.summary


@pytest.mark.parametrize("name", ["mine.csv", "mine.parquet"])
def test_only_decisions_that_apply_wrote_are_replaced_unasked(plain, tmp_path, name):
    target = tmp_path / name
    read, write = (getattr(pl, f"read_{target.suffix[1:]}"), f"write_{target.suffix[1:]}")
    getattr(pl.DataFrame({"decision": ["hire"], "run_id": ["7"]}), write)(target)
    with pytest.raises(sqlcut.InputError, match="--overwrite"):
        sqlcut.apply(NEW, plain, to=target)
    assert read(target)["decision"].to_list() == ["hire"]
    sqlcut.apply(NEW, plain, to=target, overwrite=True)
    sqlcut.apply(NEW.head(3), plain, to=target, prefix="new_")
    getattr(read(target).with_columns(note=pl.lit("phoned")), write)(target)
    with pytest.raises(sqlcut.InputError, match="--overwrite"):
        sqlcut.apply(NEW, plain, to=target)
    assert len(read(target)) == 3


def test_the_profile_holds_no_rare_label(tmp_path):
    book = BOOK.with_columns(bankrupt=pl.when(pl.col("id") == 0).then(pl.lit("See Mr X")).otherwise("bankrupt"))
    profile = run(tmp_path, book, usual_job(knockouts=KNOCKOUTS)).manifest["profile"]
    assert profile["columns"]["bankrupt"]["labels"] == {"No": 7599 / 8000, "Yes": 0.05}
    assert profile["knockouts"]["high_dti"] == {"hits": (BOOK["dti"] > 40).mean(), "missing": 0}
