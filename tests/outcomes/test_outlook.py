"""The two hazards, on synthetic loans whose hazards are known, and against a month-by-month sum."""

import datetime
import math

import numpy as np
import polars as pl
import pytest
from jobs import ask, one, rows, run, write
from unfinished import AS_OF, draw, job_of

import sqlcut
from sqlcut.fits.outlook import Loans, month_chances, nodes_needed, quadrature
from sqlcut.outcomes import inference

LIFE = {"closed": "closed", "term": "term", "window": "life"}
REJECTS = {"when": "declined", "odds_multiplier": 2}
ROW = pl.int_range(pl.len())


def loans(size, shift=lambda book: 0, terms=(24,), months=48, repay=0.0, late=0, seed=0):
    """Monthly cohorts with their whole future. `shift` adds to the log hazard, and `chance` is that of a loan's life.

    Defaults come from month 2 to `late` months past the term.
    """
    random = np.random.default_rng(seed)
    z = random.standard_normal(size)
    book = {"points": np.round(65 + 5 * z) * 10, "age": random.integers(1, months + 1, size)}
    book |= {"term": random.choice(terms, size), "a": random.random(size) < 0.15, "b": random.random(size) < 0.15}
    month, term = np.arange(max(terms) + late + 1), book["term"][:, None]
    default = np.outer(np.exp(-5.1 - 0.8 * z + shift(book)), month > 1) * (month <= term + late)
    early = np.outer(repay * np.exp(0.4 * z), month > 0) * (month < term)
    is_open = np.exp(default + early - (default + early).cumsum(axis=1))
    bad, repaid = (is_open * chance for chance in month_chances(default, early))
    ending = (random.random(size)[:, None] > np.hstack([bad, repaid]).cumsum(axis=1)).sum(axis=1)
    opened, is_bad = np.datetime64(AS_OF, "M") - book["age"], ending < len(month)
    ended = (opened + np.where(ending < 2 * len(month), ending % len(month), book["term"])).astype("datetime64[D]")
    dates = {
        "went_bad": np.where(is_bad, ended, np.datetime64("NaT")),
        "closed": np.where(is_bad, np.datetime64("NaT"), ended),
    }
    return pl.DataFrame(book | dates | {"opened": opened.astype("datetime64[D]"), "chance": bad.sum(axis=1)})


def covers(row, book):
    """Whether the interval of a row of `cutoffs` holds what its cut-off can expect to earn."""
    truth = (1 - 5 * book.filter(pl.col("points") >= row["cutoff"])["chance"]).sum()
    return row["profit_low"] < truth < row["profit_high"]


def test_a_months_chances():
    bad, repaid = month_chances(np.array([0.1, 0.0]), np.array([0.3, 0.0]))
    assert [*bad, *repaid] == pytest.approx([(1 - math.exp(-0.4)) / 4, 0, 3 * (1 - math.exp(-0.4)) / 4, 0])


@pytest.mark.parametrize("early", [0, 0.01, 0.06])
def test_the_nodes_stand_for_the_months(early):
    month = np.arange(61)
    default, repay = 0.004 * (month > 3) * np.exp(-(((month - 15) / 25) ** 2)), early * month / 30
    from_age = np.array([-1, 0, 7.5, 58, 59.5, 60])
    ahead, weights, passed, repaid = quadrature(default, repay, from_age)
    for risk in (0.1, 1, 6):
        for i, age in enumerate(from_age):
            is_open, expected = 1.0, 0.0
            for part, d, c in zip(np.clip(month - age, 0, 1), risk * default, repay, strict=True):
                expected += is_open * (1 - math.exp(-part * (d + c))) * d / max(d + c, 1e-300)
                is_open *= math.exp(-part * (d + c))
            tilted = weights[i] * np.exp(-risk * ahead[i] * passed[i])
            found = (1 - math.exp(-risk * ahead[i])) * (tilted @ np.exp(-repaid[i])) / tilted.sum()
            assert found == pytest.approx(expected, rel=1e-3 if risk <= 1 else 1e-2)


@pytest.mark.parametrize(("term", "most_nodes"), [(12, 3), (360, 16)])
def test_a_long_term_gets_the_nodes_that_it_needs(term, most_nodes):
    default, repay, ones = np.full(term, 0.005), np.full(term, 0.02), np.ones(1)
    count = nodes_needed(default, repay, Loans(0 * ones, -ones, 3 * ones, ones))
    [ahead], [weights], [passed], [repaid] = quadrature(default, repay, -ones, count)
    tilted = weights * np.exp(-3 * ahead * passed)
    found = (1 - math.exp(-3 * ahead)) * (tilted @ np.exp(-repaid)) / tilted.sum()
    assert found == pytest.approx(0.015 / 0.035 * (1 - math.exp(-0.035 * term)), abs=5e-4)
    assert count <= most_nodes


def test_a_worse_vintage_is_projected_as_worse(tmp_path):
    book = loans(30_000, lambda book: 1.0 * (book["age"] <= 18))
    result = run(tmp_path, book, job_of(maturity={"window": 24}))
    assert covers(one(result, "cutoffs"), book)
    new = result.table("vintages").filter(pl.col("cohort") >= datetime.date(2022, 7, 1), age=24)
    assert new["bads"].sum() == pytest.approx(book.filter(pl.col("age") <= 18)["chance"].sum(), rel=0.1)


def test_a_new_channel_has_its_own_risk(tmp_path):
    book = loans(30_000, lambda book: 1.3 * (book["a"] & (book["age"] <= 12)))
    book = book.with_columns(channel=pl.when(pl.col("a"), pl.col("age") <= 12).then(pl.lit("o'broker")))
    result = run(tmp_path, book, job_of(maturity={"window": 24}, columns={"segments": ["channel"]}))
    broker = book.drop_nulls("channel")
    assert one(result, "segment_stats", segment="o'broker")["bad_rate"] == pytest.approx(
        broker["chance"].mean(), rel=0.1
    )
    assert covers(one(result, "cutoffs", segment="o'broker"), broker)


def test_a_young_channel_that_is_worse_in_log_odds_is_not_flattered_at_its_best_scores(tmp_path):
    """Its bads so far are mostly at low scores, where a logit has less room to rise."""
    book = loans(100_000).with_columns(broker=pl.col("a") & (pl.col("age") <= 12))
    random, opened = np.random.default_rng(1), book["opened"].to_numpy().astype("datetime64[M]")
    chance = 1 / (1 + np.exp(1.9 + 1.1 * (book["points"].to_numpy() - 650) / 50 - 2 * book["broker"].to_numpy()))
    went_bad = (opened + random.integers(1, 25, len(book))).astype("datetime64[D]")
    went_bad[random.random(len(book)) > chance] = np.datetime64("NaT")
    book = book.with_columns(went_bad=went_bad, chance=chance)
    job = job_of(maturity={"window": 24}, columns={"segments": ["broker"]}, score={"band_edges": [680]})
    best = max(rows(run(tmp_path, book, job), "strategy_table", segment="true"), key=lambda band: band["score_low"])
    truth = book.filter("broker", pl.col("points") >= best["score_low"])["chance"].mean()
    # The channel's effect has a standard error near 8%. With no ceiling, the bad rate is 37% too low.
    assert best["bad_rate"] == pytest.approx(truth, rel=0.2)


def test_a_segment_that_has_shown_little_has_its_effects_error_in_its_interval(tmp_path):
    book = loans(30_000).with_columns(is_new=pl.col("age") <= 4, sample=ROW % 12 == 0)
    result = run(tmp_path, book, job_of(maturity={"window": 24}, columns={"segments": ["is_new", "sample"]}))
    new, sample = (one(result, "cutoffs", segment_by=name, segment="true") for name in ("is_new", "sample"))
    assert new["profit_high"] - new["profit_low"] > 2 * (sample["profit_high"] - sample["profit_low"])


def test_a_segment_of_present_status_stops_the_run(tmp_path):
    status = "if(went_bad <= date '2024-01-01', 'charged off', 'current')"
    with pytest.raises(sqlcut.AuditError, match="status = 'current' has shown 0 bads"):
        run(tmp_path, loans(3000), job_of(columns={"segments": {"status": status}}))


def test_each_knockout_has_its_own_risk(tmp_path):
    book = loans(30_000, lambda book: 1.2 * book["a"], months=28)
    knockouts = {"real": {"when": "a", "is_new": True}, "useless": {"when": "b and not a", "is_new": True}}
    result = run(tmp_path, book, job_of(maturity={"window": 24}, knockouts=knockouts))
    for name, test in (("real", pl.col("a")), ("useless", pl.col("b") & ~pl.col("a"))):
        assert one(result, "waterfall", name=name)["bad_rate"] == pytest.approx(
            book.filter(test)["chance"].mean(), rel=0.1
        )


def test_a_loan_that_is_repaid_or_past_its_term_cannot_default(tmp_path):
    book = loans(12_000, terms=(6, 24), repay=0.03)
    state = "case when closed <= date '2024-01-01' then 'repaid' when age >= term then 'past' else 'open' end"
    book = book.with_columns(closed=pl.when(pl.col("a") | (pl.col("age") < pl.col("term"))).then("closed"))
    result = run(tmp_path, book, job_of(maturity=LIFE | {"window": 24}, columns={"segments": {"state": state}}))
    assert one(result, "segment_stats", segment="repaid")["bad_rate"] == 0
    past = one(result, "segment_stats", segment="past")
    assert past["bad_rate"] == pytest.approx(past["seen_bad_rate"], abs=1e-12)


@pytest.fixture(scope="module")
def whole_lives(tmp_path_factory):
    """A book with late defaults and declined applicants, its run, and the model that the run made."""
    book = loans(20_000, lambda book: 0.4 * (book["term"] == 36), terms=(12, 36), months=30, repay=0.02, late=3)
    book = book.with_columns(declined=ROW % 10 == 0, other=pl.when(ROW % 7 > 0).then(pl.col("points") + ROW % 50))
    book = book.with_columns(pl.when(~pl.col("declined")).then(name).alias(name) for name in ("went_bad", "closed"))
    job = job_of(maturity=LIFE, rejects=REJECTS | {"odds_multiplier": 1}, columns={"segments": ["term", "declined"]})
    job["scores"]["other"] = {"column": "other", "higher_is": "better", "no_score": "reject"}
    learnt, learn = [], inference.learn
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inference, "learn", lambda *given: learnt.append(learn(*given)) or learnt[-1])
        return book, run(tmp_path_factory.mktemp("lives"), book, job), learnt[0][0].outlook


def test_whole_lives_are_projected_by_term(whole_lives):
    book, result, outlook = whole_lives
    for term in (12, 36):
        found = one(result, "segment_stats", segment=str(term))["bad_rate"]
        assert found == pytest.approx(book.filter(term=term)["chance"].mean(), rel=0.07)
    assert outlook.repayment.effects.slopes[0].slope == pytest.approx(0.4 / 50, rel=0.3)
    default, repay = outlook.curve("all", 12)
    assert (len(default), repay[12:].max(), default[16:].max()) == (25, 0, 0)
    assert default[13:16].min() > 0


def test_sql_sums_to_what_the_months_do(whole_lives):
    _, result, _ = whole_lives
    booked = one(result, "segment_stats", segment="false")
    assert rows(result, "emergence")[-1]["bad_rate"] == pytest.approx(booked["bad_rate"], rel=5e-4)
    assert result.table("vintages").filter(age=48)["bads"].sum() / booked["applicants"] == pytest.approx(
        booked["bad_rate"], rel=5e-4
    )


def test_the_curves_seen_and_projected(tmp_path, whole_lives):
    book, result, _ = whole_lives
    source = write(tmp_path, book.filter(~pl.col("declined")))
    early = "closed < opened + to_months(term::integer)"
    shares = f"avg(coalesce(went_bad <= $day, false)::int), avg(coalesce({early} and closed <= $day, false)::int)"
    seen, final = (
        ask(source, f"select {shares} from source".replace("$day", f"date '{day}'")) for day in (AS_OF, "2099-01-01")
    )
    last = rows(result, "emergence")[-1]
    assert (last["age"], last["seen_bad_rate"], last["seen_repaid_rate"]) == pytest.approx((48, *seen))
    assert (last["bad_rate"], last["repaid_rate"]) == pytest.approx(final, rel=0.07)
    assert [one(result, "emergence", age=age)["is_held"] for age in (30, 31)] == [False, True]
    at_30, at_36 = (one(result, "emergence", age=age) for age in (30, 36))
    assert at_36["held_share"] == pytest.approx(1 - at_30["bad_rate"] / at_36["bad_rate"])


def test_a_projection_that_rests_on_unseen_ages_says_so(tmp_path):
    result = run(tmp_path, loans(6000, terms=(60,), months=14), job_of(maturity=LIFE))
    assert any("expected at ages beyond 14 months" in warning for warning in result.warnings)


def test_leaving_out_the_young_goes_by_each_loans_term(tmp_path):
    book = loans(3000, terms=(6, 24), repay=0.03)
    result = run(tmp_path, book, job_of(maturity=LIFE | {"young": "exclude"}))
    mature, best = book.filter(pl.col("age") >= pl.col("term") + 12), one(result, "cutoffs")
    assert one(result, "segment_stats")["bad_rate"] == pytest.approx(mature["went_bad"].is_not_null().mean())
    assert ask(write(tmp_path, book), f"select count(*) from source where {best['rows_sql']}") == (len(mature),)


def test_the_backtest_is_the_job_with_all_its_scores(tmp_path):
    frame = draw(5000, declined_below=-0.5).with_columns(rough=pl.col("points") // 50 + pl.col("copies"))
    job = job_of(rejects=REJECTS, columns={"segments": ["region"]}, maturity={"window": 6})
    job["scores"]["rough"] = {"column": "rough", "higher_is": "better"}
    job["scenarios"]["base"]["bad_accepted"] = -3
    day = datetime.date(2023, 1, 1)
    tested = run(tmp_path, frame, job | {"backtest": {"every": "year"}})
    job["maturity"]["as_of"] = day
    then = run(tmp_path, frame.filter(pl.col("opened") < day), job)
    for score in job["scores"]:
        expected = one(then, "cutoffs", score=score, segment="all")["cutoff"]
        assert one(tested, "backtest", score=score, period=day)["cutoff"] == expected


def spoiled(**columns):
    book = loans(3000, repay=0.02).with_columns(declined=False)
    return book.with_columns(**{name: pl.when(ROW == 0).then(value).otherwise(name) for name, value in columns.items()})


EXTRACT = (
    loans(3000)
    .filter(pl.col("age") > 12)
    .with_columns(pl.when(pl.col(name) <= datetime.date(2023, 1, 1)).then(name) for name in ("went_bad", "closed"))
)


@pytest.mark.parametrize(
    ("book", "sections", "words"),
    [
        (spoiled(term=0), {}, "maturity.term must be a whole number of months from 1 to 600, but is 0"),
        (spoiled(term=1.5), {}, "but is 1.5"),
        (spoiled(term=1095), {}, "but is 1095"),
        (spoiled(closed=AS_OF, went_bad=AS_OF), {}, "both have a date on 1 rows.*either repaid or bad"),
        (spoiled(closed=datetime.date(2001, 2, 3)), {}, "closed is before maturity.opened on 1 rows, such as 2001-02"),
        (spoiled(closed=AS_OF, went_bad=None, declined=True), {"rejects": REJECTS}, "rejects.when calls declined"),
        (spoiled(), {"maturity": {"term": "if(a or b, null, term)"}}, "missing term.*Check maturity.term"),
        (spoiled(), {"maturity": {"term": None}}, 'maturity.term is missing, and window = "life" needs it'),
        (spoiled(), {"maturity": {"window": "lifetime"}}, 'maturity.window.*months from 1 to 600, or "life"'),
        (spoiled(), {"maturity": {"went_bad": None, "young": "exclude"}}, "maturity.closed needs maturity.went_bad"),
        (loans(3000, months=8), {}, "needs accounts to be seen for 12 months.*A window of 8 would do"),
        (loans(300, months=30), {"maturity": {"young": "exclude"}}, "no account is 12 months past its term"),
        (EXTRACT, {}, "as_of is 2024-01-01, but the data does not reach it: the last maturity.went_bad is 2023-01-01"),
    ],
)
def test_bad_input_names_the_place_and_the_mend(tmp_path, book, sections, words):
    with pytest.raises(sqlcut.InputError, match=words):
        run(tmp_path, book, job_of(**sections | {"maturity": LIFE | sections.get("maturity", {})}))
