"""How features become design columns, and that their SQL scores as the arrays do."""

import numpy as np
import polars as pl
import pytest

from sqlcut.book.plan import BoundFeature
from sqlcut.db.database import connect
from sqlcut.job.models import Model
from sqlcut.models import glm, risk_reward, scoring
from sqlcut.models.component import learn
from sqlcut.models.design import Band, Feature, Levels, Line
from sqlcut.models.families import FAMILIES
from sqlcut.models.merging import Floor, Group, chi_square
from sqlcut.models.preparation import prepare


def prepared(feature, y, weight=None, floor=(), **settings):
    weight = np.ones(len(y)) if weight is None else weight
    rows = glm.Batch(np.empty((0, len(y))), np.asarray(y, dtype=float), weight, 0 * weight)
    return prepare("x", feature, rows, FAMILIES["logit"], Model(features=["x"], **settings), Floor(*floor))


def table(**levels):
    """A categorical feature and its outcomes, from each level's (goods, bads)."""
    values = [None if level == "missing" else level for level, counts in levels.items() for _ in range(sum(counts))]
    return Feature.categorical(values), [y for goods, bads in levels.values() for y in [1] * goods + [0] * bads]


def test_chi_square_is_pearsons():
    # 30 of 40 against 30 of 60: n (ad - bc)^2 over the product of the margins.
    expected = 100 * (30 * 30 - 10 * 30) ** 2 / (40 * 60 * 60 * 40)
    assert chi_square(Group((0,), 40, 30, 30), Group((1,), 60, 30, 30)) == pytest.approx(expected)


def test_a_rare_level_joins_the_level_most_like_it_and_missing_is_a_level():
    term = prepared(*table(safe=(2700, 300), risky=(500, 500), rare=(14, 16), missing=(70, 30), stray=(1, 1)))
    assert term.reference == Levels("x", ("safe",))
    assert term.columns == (Levels("x", ("rare", "risky")), Levels("x", (), with_missing=True))


def test_no_coefficient_describes_a_handful_of_accounts():
    feature, y = table(a=(150, 50), b=(60, 40), few=(3, 4))
    assert Levels("x", ("few",)) in prepared(feature, y, min_level_share=0).columns
    assert prepared(feature, y, floor=[10], min_level_share=0).columns == (Levels("x", ("b",)),)
    assert Levels("x", ("few",)) in prepared(feature, y, np.full(307, 2.0), floor=[10, True]).columns
    x = Feature.numeric(np.append(np.arange(300.0), [np.nan] * 7))
    assert [type(column) for column in prepared(x, y, floor=[10], bins=0).columns] == [Line]


def test_a_level_that_has_no_bads_by_chance_is_merged_but_a_telltale_one_is_not():
    assert prepared(*table(a=(450, 50), b=(200, 200), lucky=(15, 0))).reference.levels == ("a", "lucky")
    assert prepared(*table(a=(450, 50), written_off=(0, 40))).columns == (Levels("x", ("written_off",)),)


@pytest.mark.parametrize(("others", "status"), [(9, "almost_constant"), (10, "ok")])
def test_a_feature_with_over_99_percent_on_one_level_is_dropped(others, status):
    assert prepared(*table(usual=(900 - others, 100), other=(5, others - 5))).status == status


def test_an_identifier_is_dropped_and_does_not_memorise_the_outcome():
    assert prepared(Feature.categorical([f"id{i}" for i in range(3000)]), np.arange(3000) % 2).status == "one_group"


def test_outliers_are_capped_and_missing_numbers_get_a_coefficient():
    x = np.concatenate([np.arange(1.0, 1000), [32e9], [np.nan] * 30, [np.inf] * 20])
    term = prepared(Feature.numeric(x), np.arange(1050) % 2, cap=0.01, bins=0)
    assert term.columns == (Line("x", fill=500, low=10, high=990), Levels("x", (), with_missing=True))


@pytest.mark.parametrize(("shape", "kind"), [(lambda x: x, Line), (lambda x: 1 - x**2, Band)])
def test_a_number_is_binned_only_where_that_helps(shape, kind):
    random = np.random.default_rng(1)
    x = random.normal(size=5000)
    term = prepared(Feature.numeric(x), shape(x) + random.logistic(size=5000) > 0)
    assert {type(column) for column in term.columns} == {kind}


def test_a_weight_of_two_prepares_as_two_rows_do():
    random = np.random.default_rng(2)
    x, weight = random.normal(size=2000), random.integers(1, 4, 2000)
    y = 1 - x**2 + random.logistic(size=2000) > 0
    assert prepared(Feature.numeric(x), y, weight.astype(float)) == prepared(
        Feature.numeric(x.repeat(weight)), y.repeat(weight)
    )


def applicants(seed, *, awkward):
    random, rows = np.random.default_rng(seed), 3000
    line, curve = random.normal(size=(2, rows)) * (20 if awkward else 1)
    names = ["O'Brien", "{{ 1 }}", "(missing)", None, *(["unseen"] if awkward else [])]
    name, code = random.integers(len(names), size=rows), random.integers(3 + awkward, size=rows) / 10
    log_odds = 1.5 + line - curve**2 + 0.3 * name + 3 * code
    for values in (line, curve):
        values[random.random(rows) < 0.05] = np.nan
        values[:2] = np.inf, -np.inf
    frame = pl.DataFrame(
        {
            "line": line,
            "curve": curve,
            "name": [names[i] for i in name],
            "code": code,
            "lent": random.gamma(2, 500, rows),
        }
    ).with_columns(pl.when(pl.int_range(rows) % 50 != 9).then(pl.col("line", "curve", "code")))
    features = {
        "line": Feature.numeric(frame["line"].to_numpy()),
        "curve": Feature.numeric(frame["curve"].to_numpy()),
        "name": Feature.categorical(frame["name"].to_list()),
        "code": Feature.categorical(frame["code"].to_list()),
    }
    return frame, features, (log_odds + random.logistic(size=rows) > 0).astype(float)


BOUND = {
    name: BoundFeature(name, name == "name", name in ("name", "code")) for name in ("line", "curve", "name", "code")
}


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    """Applicants with extreme values, NULL, NaN, infinity and unseen levels, and a way to score them in SQL."""
    frame, features, _ = applicants(2, awkward=True)
    path = tmp_path_factory.mktemp("later") / "later.parquet"
    frame.write_parquet(path)
    return frame, features, lambda sql: [row[0] for row in connect().execute(f"select {sql} from '{path}'").fetchall()]


def trained(form, response=None, **settings):
    frame, features, y = applicants(1, awkward=False)
    offset = np.log(frame["lent"].to_numpy()) if response else 0 * y
    y = response(y, frame["lent"].to_numpy()) if response else y
    return learn(form, features, y, np.ones(len(y)), offset, Model(features=list(features), **settings), Floor())


@pytest.mark.parametrize("factor", [1.0, 0.2])
@pytest.mark.parametrize("form", ["logit", "probit", "linear", "discriminant"])
def test_probability_sql_reproduces_the_predictions(later, form, factor):
    _, features, in_sql = later
    default = trained(form, cap=0.0 if factor == 1 else 0.005)
    assert {type(column) for column in default.columns} == {Line, Band, Levels}
    expected = scoring.probability(default, features, factor)
    assert in_sql(scoring.probability_sql(default, BOUND, factor)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("form", ["poisson", "zero_inflated_negative_binomial"])
def test_profit_scores_in_sql_reproduce_the_predictions(later, form):
    frame, features, in_sql = later
    lent = frame["lent"].to_numpy()
    default, loss = trained("logit"), trained("fractional", bins=0)
    gain = trained(form, lambda y, lent: y * lent * np.random.default_rng(3).gamma(2, 0.05, len(y)))
    good, gains = default.mean(features), gain.mean(features, np.log(lent))
    good_sql = scoring.probability_sql(default, BOUND)
    gain_sql = scoring.log_gain_from(scoring.component_sql(gain, BOUND), gain, "lent")

    profit_sql = scoring.expected_profit_sql(good_sql, gain_sql, scoring.component_sql(loss, BOUND), "lent")
    assert in_sql(profit_sql) == pytest.approx(gains * good - lent * loss.mean(features) * (1 - good), abs=1e-9)

    curve = risk_reward.RiskReward(top_log_gain=5.0, log_ceiling=5.5, exponent=0.35, cutoff=0)
    assert np.log(gains).max() > curve.log_ceiling
    expected = (np.minimum(np.log(gains), 5) - 5.5) / good**0.35
    assert in_sql(scoring.risk_reward_sql(good_sql, gain_sql, curve, "lent")) == pytest.approx(expected, abs=1e-9)


def test_an_unseen_level_scores_as_the_largest_group():
    feature, y = table(small=(50, 50), large=(450, 50))
    ones = np.ones(600)
    component = learn("logit", {"x": feature}, np.array(y, dtype=float), ones, 0 * ones, Model(features=["x"]), Floor())
    assert component.mean({"x": Feature.categorical(["small", "new", None])}) == pytest.approx([0.5, 0.9, 0.9])


@pytest.mark.parametrize("seed", range(3))
def test_risk_reward_is_never_worse_than_probability_and_better_when_gains_are_known(seed):
    random = np.random.default_rng(seed)
    good, gain = random.beta(5, 2, 2000), random.lognormal(4, 1, 2000)
    margin = np.where(random.random(2000) < good, gain, -200)
    by_probability = max(margin[good >= cutoff].sum() for cutoff in good)

    def earned(log_gain):
        curve = risk_reward.search(good, log_gain, margin)
        if curve is None:
            return by_probability
        scores = risk_reward.score(good, log_gain, curve.top_log_gain, curve.log_ceiling, curve.exponent)
        return margin[scores >= curve.cutoff].sum()

    assert earned(np.log(gain)) > 1.3 * by_probability
    assert by_probability <= earned(random.normal(4, 1, 2000)) < 1.15 * by_probability
    assert risk_reward.search(good, np.full(2000, 4.0), margin) is None
