"""The matrix, against every staircase."""

import numpy as np
import polars as pl
import pytest
from jobs import TINY_BUCKETS, ask, one, run
from strategies import Book, draw, staircases, strategy_job
from usual import usual, usual_job, warned

import sqlcut

MATRIX = {"rows": "points", "columns": "risk"}
LIMITS = [{}, {"max_bad_rate": 0.08}, {"min_accept_rate": 0.62, "max_loss_rate": 0.2}, {"max_exposure": 70_000.0}]


def bands_of(book, result, name, axis, no_score):
    """Each row's place among the bands that may be accepted, and how many there are."""
    cutoffs = result.table("matrix")[f"{axis}_cutoff"].drop_nulls().unique().to_numpy() * (
        1 if name == "points" else -1
    )
    score, first = book.scores[name], int(no_score == "accept")
    places = np.where(np.isnan(score), first - 1, first + (score[:, None] < cutoffs).sum(axis=1))
    return places, first + len(cutoffs) + 1


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
@pytest.mark.parametrize("seed", range(5))
def test_no_staircase_earns_more(tmp_path, seed, engine):
    frame, no_score, limits = draw(seed=seed), ["accept", "reject", "exclude"][seed % 3], LIMITS[seed % 4]
    job = strategy_job(
        no_score, risk={"band_edges": [-0.8, -0.2, 0.305, 1]}, matrix=MATRIX, cutoffs={"bands": 5}, engine=engine
    )
    # `apply` needs a whole run. It reads only the staircase, so on buckets one job is enough.
    only = ["matrix", "matrix_summary", "cutoffs"] if engine and seed else None
    result = run(tmp_path, frame, job | ({"constraints": limits} if limits else {}), only=only)

    def accepts(book, grid):
        (row, _), (column, _) = (
            bands_of(book, result, *axis, no_score) for axis in (("points", "row"), ("risk", "column"))
        )
        return book.passes & (row >= 0) & (column >= 0) & grid[..., row, column]

    book, held = Book(frame), Book(frame, held=True)
    shape = [bands_of(book, result, *axis, no_score)[1] for axis in (("points", "row"), ("risk", "column"))]
    tried, counted = accepts(book, np.array(list(staircases(*shape)))), book.counted(no_score, "points", "risk")
    found = one(result, "matrix_summary")
    assert found["profit"] == pytest.approx(book.profit(tried, counted)[book.meets(limits, tried, counted)].max())
    assert found["gap"] == 0

    cells = result.table("matrix").filter(pl.min_horizontal("row_band", "column_band") >= int(no_score != "accept"))
    grid = (cells["decision"] == "accept").to_numpy().reshape(shape)
    assert any((grid == staircase).all() for staircase in staircases(*shape))
    assert cells.filter(decision="accept")["applicants"].sum() == pytest.approx(found["accepted"])
    assert found["holdout_profit"] == pytest.approx(
        held.profit(accepts(held, grid), held.counted(no_score, "points", "risk"))
    )
    alone = book.accepts("points", one(result, "cutoffs", score="points", is_chosen=True)["cutoff"], no_score) & counted
    assert found["row_score_profit"] == pytest.approx(book.profit(alone, counted))
    assert found["gain"] == pytest.approx(
        found["profit"] - max(found["row_score_profit"], found["column_score_profit"])
    )

    source = tmp_path / "accounts.parquet"
    counts = f"select count(*), count(*) filter ({found['accept_sql']}) from source where {found['rows_sql']}"
    assert ask(source, counts) == (found["accounts"], found["accepted_accounts"])
    if only:
        return
    sqlcut.apply(source, result, to=tmp_path / "decided.parquet", matrix=True, despite=["gain_is_luck"])
    decided = pl.read_parquet(tmp_path / "decided.parquet").filter(held=False)["decision"]
    assert ((decided == "accept").to_numpy() == accepts(book, grid)).all()
    assert (decided != "no_score").sum() == found["accounts"]


@pytest.mark.parametrize(("worth", "status"), [(0, "gain_is_luck"), (3, "ok")])
def test_a_second_score_must_beat_luck(tmp_path, worth, status):
    frame = usual(seed=1, shift=lambda frame: worth * (0.5 - frame["luck"]))
    job = usual_job(matrix={"rows": "points", "columns": "luck"}, cutoffs={"tolerance": 0.001})
    job["scores"]["luck"] = {"column": "luck", "higher_is": "better"}
    result = run(tmp_path, frame, job, only=["matrix_summary", "warnings"])
    found = one(result, "matrix_summary")
    assert (found["status"], "gain_is_luck" in warned(result)) == (status, not worth)
    assert 0 < found["optimism"] < 0.03 * found["profit"]
    assert (found["gain"] > 3 * found["optimism"]) == bool(worth)


def test_limits_that_no_staircase_meets(tmp_path):
    limits = {"min_accept_rate": 0.7, "max_bad_rate": 0.01}
    result = run(tmp_path, draw(), strategy_job(matrix=MATRIX, cutoffs={"bands": 4}, constraints=limits))
    assert (one(result, "matrix_summary")["status"], set(result.table("matrix")["decision"])) == ("infeasible", {None})
    with pytest.raises(sqlcut.InputError, match="No staircase"):
        sqlcut.apply(tmp_path / "accounts.parquet", result, to=tmp_path / "decided.parquet", matrix=True)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"matrix": {"rows": "points", "columns": "points"}}, "Name two different scores"),
        ({"matrix": {"rows": "points", "columns": "rsk"}}, 'no score "rsk". Did you mean "risk"'),
        ({"matrix": MATRIX, "cutoffs": {"bands": 101}}, "101 by 101 bands, and the limit is 10,000"),
        ({"points": {"band_edges": [1, 0]}}, "band_edges must rise"),
        ({"points": {"band_edges": ["B"]}}, "band_edges holds text"),
    ],
)
def test_refusals(tmp_path, sections, message):
    with pytest.raises(sqlcut.InputError, match=message):
        run(tmp_path, draw(50), strategy_job(**sections))


@pytest.mark.parametrize("engine", [{}, TINY_BUCKETS], ids=["single_scores", "buckets"])
def test_band_edges_serve_every_banded_table(tmp_path, engine):
    frame = draw()
    edges = {"points": {"band_edges": [-9, -0.5, 0.505]}, "risk": {"band_edges": [-0.25, 0.5]}}
    job = strategy_job(columns={"segments": ["shop"], "period": "month"}, **edges, pricing={}, engine=engine)
    result = run(tmp_path, frame, job | {"knockouts": {}}, only=["strategy_table", "pricing", "stability"])
    for shop in ("a", "b"):
        book = Book(frame.filter(shop=shop))
        for name, oriented in (("points", [0.505, -0.5]), ("risk", [0.25, -0.5])):
            scores = book.scores[name][~np.isnan(book.scores[name])]
            sizes = np.bincount((scores[:, None] < oriented).sum(axis=1)).tolist()
            for table in ("strategy_table", "pricing"):
                assert result.table(table).filter(score=name, segment=shop)["accounts"].to_list() == sizes

    def shares(rows):
        band = (pl.col("risk") > -0.25).cast(pl.Int8) + (pl.col("risk") > 0.5).cast(pl.Int8)
        return rows.group_by(band).agg(pl.sum("weight")).sort("risk")["weight"].to_numpy() / rows["weight"].sum()

    seen, due = shares(frame.filter(month=1)), shares(frame.filter(held=False))
    assert one(result, "stability", score="risk", period=1)["psi"] == pytest.approx((seen - due) @ np.log(seen / due))


@pytest.mark.parametrize(("rows", "columns"), ["ab", "ba"])
def test_a_breach_on_the_holdout_is_judged_among_all_applicants(tmp_path, rows, columns):
    random, held = np.random.default_rng(0), np.arange(8000) % 2 == 1
    a, b = random.normal(size=(2, 8000))
    bad = random.random(8000) < 1 / (1 + np.exp(2 + a + 0.7 * b))
    data = {
        "a": a + held / 4,
        "b": np.where(random.random(8000) < 0.22, np.nan, b + held / 4),
        "bad": bad,
        "held": held,
    }
    job = usual_job(
        {"holdout": "held"},
        scores={name: {"column": name, "higher_is": "better"} for name in "ab"},
        constraints={"max_accept_rate": 0.4},
        matrix={"rows": rows, "columns": columns},
    )
    result = run(tmp_path, data, job)
    summary = one(result, "matrix_summary")
    rate = summary["holdout_accept_rate"] * np.isfinite(data["b"][held]).mean()
    assert summary["status"] == "breaks_limits_on_holdout"
    assert f"on the holdout it breaks a limit beyond chance: {rate:.2%} against" in result.manifest["summary"]
    assert any(f"the matrix, scenario base: {rate:.2%} against" in warning for warning in result.warnings)
