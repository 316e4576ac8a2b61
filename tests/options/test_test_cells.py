import hashlib

import numpy as np
import polars as pl
import pytest
from export_engines import ENGINES, opened
from jobs import invoke, job_for, one, run
from option_support import by_sql

import sqlcut

SIZE, SHARE = 6000, 0.2
TEST = {"down_to": 600, "share": SHARE, "seed": 7}
OPTIONS = {
    "plain": {"cutoff": 660},
    "probe": {"cutoff": 660, "test": TEST},
    "whole": {"segment_by": "shop", "cutoff": {"a": 660, "b": 680}, "refer_cutoff": {"a": 640, "b": 680}, "test": TEST},
}


@pytest.fixture(scope="module")
def book():
    random = np.random.default_rng(0)
    points = np.round(650 + 50 * random.standard_normal(SIZE))
    frame = {
        "number": np.arange(SIZE),
        "code": [f"é{n:05}" for n in range(SIZE)],
        "risk": np.where(random.random(SIZE) < 0.02, np.nan, points),
        "shop": random.choice(["a", "b"], SIZE),
        "dti": random.integers(0, 50, SIZE),
        "bad": random.random(SIZE) < 1 / (1 + np.exp((points - 560) / 45)),
    }
    return pl.DataFrame(frame)


def job(id="code", options=OPTIONS, **sections):
    return job_for(
        "better",
        loss=-6,
        score={"no_score": "reject"},
        columns={"segments": ["shop"]} | ({"id": id} if id else {}),
        knockouts={"high_dti": "dti > 45"},
        refer={"cost": 0.1, "approves_good": 0.8, "approves_bad": 0.3},
        options=options,
        **sections,
    )


@pytest.fixture(scope="module", params=["code", "number"])
def result(tmp_path_factory, book, request):
    return run(tmp_path_factory.mktemp("tests"), book, job(request.param))


def is_drawn(ids):
    hashes = (hashlib.md5(f"sqlcut test 7:{each}".encode()).hexdigest()[:8] for each in ids)
    return np.array([int(digits, 16) < round(SHARE * 2**32) for digits in hashes])


def between(book, name):
    top = 660 if name == "probe" else np.where(book["shop"] == "a", 640, 680)
    return (book["risk"].to_numpy() >= 600) & (book["risk"].to_numpy() < top) & (book["dti"].to_numpy() <= 45)


def applied(result, frame, name):
    folder = result.path.parents[2]
    done = sqlcut.apply(frame, result, to=folder / f"{name}.parquet", option=name, despite=["gain_is_luck"])
    return done, pl.read_parquet(folder / f"{name}.parquet")


@pytest.mark.parametrize("name", ["probe", "whole"])
def test_the_table_has_what_the_test_is_expected_to_cost_and_teach(result, book, name):
    row, bad = one(result, "options", option=name), book["bad"].to_numpy()[between(book, name)]
    bads, goods = SHARE * bad.sum(), SHARE * (~bad).sum()
    factor = np.exp(1.959964 * np.sqrt(1 / bads + 1 / goods))
    expected = (bads + goods, bads, 6 * bads - goods, factor, factor - 1 / factor)
    names = ("accounts", "bads", "cost", "factor", "interval_width")
    assert [row[f"test_{each}"] for each in names] == pytest.approx(expected)
    assert f"{name} would accept {bads + goods:,.0f} at random, which costs" in result.manifest["summary"]


def test_the_test_counts_in_the_profit_and_against_the_limits(result, book, tmp_path):
    plain, probe = (one(result, "options", option=name) for name in ("plain", "probe"))
    assert plain["test_accounts"] is plain["test_cost"] is None
    assert probe["profit"] == pytest.approx(plain["profit"] - probe["test_cost"])
    assert probe["accept_rate"] == pytest.approx((plain["accepted"] + probe["test_accounts"]) / SIZE)
    limited = run(tmp_path, book, job(constraints={"max_bad_rate": (plain["bad_rate"] + probe["bad_rate"]) / 2}))
    assert [one(limited, "options", option=name)["status"] for name in ("plain", "probe")] == ["ok", "breaks_limit"]


@pytest.mark.parametrize("name", ["probe", "whole"])
def test_apply_draws_by_the_id_alone_and_only_from_the_declined(result, book, name):
    column = result.manifest["job"]["columns"]["id"]
    shuffled = book.sample(fraction=1, shuffle=True, seed=1)
    drawn = between(shuffled, name) & is_drawn(shuffled[column]) & (np.arange(SIZE) % 10 > 0)
    shuffled = shuffled.with_columns(pl.when(pl.int_range(SIZE) % 10 > 0).then(column))
    done, decided = applied(result, shuffled, name)
    assert decided["is_test"].to_list() == drawn.tolist()
    assert decided.filter("is_test").select("decision", "reason").unique().rows() == [("accept", None)]
    assert set(decided.filter(between(shuffled, name) & ~drawn)["reason"]) == {"below_cutoff"}
    assert decided["decision"].to_list() == list(by_sql(shuffled, one(result, "options", option=name)["decision_sql"]))
    assert f"({drawn.sum():,} for the test)" in done.summary


def test_apply_needs_the_id(result, book):
    with pytest.raises(sqlcut.InputError, match="The rule needs the column"):
        applied(result, book.drop("code", "number"), "probe")
    assert "is_test" not in applied(result, book.drop("code", "number"), "plain")[1].columns


def exported(result, *words):
    return invoke("export", "--option", "whole", "--despite", "gain_is_luck", *words, cwd=result.path.parents[2])


@pytest.mark.parametrize("name", ["duckdb", *(each for each in ENGINES if each != "sqlite")])
def test_an_engine_draws_the_same_applicants(result, book, name, request):
    with opened(name, request) as engine:
        done = exported(result, "--dialect", name, "--cases", "cases.csv")
        assert done.returncode == 0, done.stderr
        cases = pl.read_csv(result.path.parents[2] / "cases.csv", schema_overrides=book.schema)
        both = pl.concat([book, cases.select(pl.selectors.by_name(book.columns, require_all=False))], how="diagonal")
        engine.load(both.with_row_index("place").cast({"place": pl.Int64}))
        rows = sorted(engine.rows(done.stdout), key=lambda row: row["place"])
    names = ("decision", "reason", "is_test")
    expected = applied(result, book, "whole")[1].select(names).rows()
    expected += cases.select(f"expected_{each}" for each in names).rows()
    assert [tuple(row[each] for each in names) for row in rows] == expected
    assert {600, 639.9999} <= set(cases.filter("expected_is_test")["risk"])
    assert 599.9999 in cases.filter(expected_reason="below_cutoff")["risk"]


def test_sqlite_is_refused_by_name(result):
    done = exported(result, "--dialect", "sqlite")
    assert (done.returncode, done.stdout) == (2, "")
    assert "The test's draw uses the function md5, which SQLite lacks" in done.stderr


@pytest.mark.parametrize(
    ("id", "keys", "message"),
    [
        ("code", {"share": 10}, r"options.probe.test.share"),
        ("code", {"share": 0}, r"options.probe.test.share"),
        (None, {}, "needs columns.id"),
        ("number / 1", {}, "ids that are whole numbers or text"),
        ("code", {"down_to": "B"}, "down_to has the text 'B'"),
        ("code", {"down_to": 700}, "options.probe.test has no accounts"),
    ],
)
def test_bad_tests_are_refused(tmp_path, book, id, keys, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, book, job(id, {"probe": {"cutoff": 660, "test": TEST | keys}}))
