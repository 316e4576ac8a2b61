"""The fitting routine against statsmodels, and against inputs that have no sensible fit."""

import numpy as np
import polars as pl
import pytest

from sqlcut.job.models import Model
from sqlcut.models import glm
from sqlcut.models.component import learn
from sqlcut.models.design import Feature
from sqlcut.models.diagnostics import diagnose
from sqlcut.models.families import FAMILIES
from sqlcut.models.merging import Floor

ROWS = 1500
UNPREPARED = {"cap": 0.0, "bins": 0, "min_level_share": 0.0}
# Both sides converge to about 1e-10; 1e-6 is the agreement promised in the docs.
CLOSE = {"rel": 1e-6, "abs": 1e-9}


@pytest.fixture(scope="module")
def sm():
    return pytest.importorskip("statsmodels.api")


def simulated(family):
    """Columns on very different scales, whole-number weights, and an offset."""
    random = np.random.default_rng(1)
    x = np.array([random.normal(5e4, 2e4, ROWS), random.random(ROWS) < 0.3, random.gamma(2, 0.01, ROWS)])
    offset = random.normal(0, 0.3, ROWS) * (family != "linear")
    eta = 0.3 + np.array([2e-5, -0.5, -20]) @ x + offset
    if family in ("logit", "probit", "linear"):
        y = random.random(ROWS) < 1 / (1 + np.exp(-eta))
    elif family == "fractional":
        y = random.beta(np.exp(eta), 1)
    else:
        y = random.poisson(3 * np.exp(eta) * (random.gamma(2, 0.5, ROWS) if "negative" in family else 1))
        y *= random.random(ROWS) > 0.25 * ("zero" in family)
    return glm.Batch(x, y.astype(float), random.integers(1, 4, ROWS).astype(float), offset)


def fitted(family, batch):
    data = glm.Data.of(batch)
    fit = glm.fit(FAMILIES[family], data)
    found = diagnose(fit, data)
    return fit, found, np.sqrt(np.diag(fit.covariance) * found.dispersion)


def repeated(batch):
    """The rows written out as often as their weights say, with the constant, as statsmodels wants them."""
    rows = np.repeat(np.arange(ROWS), batch.weight.astype(int))
    return batch.y[rows], np.column_stack([np.ones(len(rows)), batch.x.T[rows]]), batch.offset[rows]


def learnt(form, y, columns, **settings):
    features = {name: Feature.numeric(values) for name, values in columns.items()}
    ones = np.ones(len(y))
    return learn(form, features, y.astype(float), ones, 0 * ones, Model(features=list(columns), **settings), Floor())


@pytest.mark.parametrize("family", ["logit", "probit", "linear", "poisson", "fractional"])
def test_glm_families_agree_with_statsmodels(sm, family):
    batch = simulated(family)
    y, x, offset = repeated(batch)
    distribution = {
        "probit": sm.families.Binomial(sm.families.links.Probit()),
        "linear": sm.families.Gaussian(),
        "poisson": sm.families.Poisson(),
    }.get(family, sm.families.Binomial())
    model = sm.GLM(y, x, distribution, offset=offset)
    oracle = model.fit(tol=1e-13, scale="X2" if FAMILIES[family].is_scaled else None)
    errors = sm.Probit(y, x, offset=offset).fit(oracle.params, disp=0).bse if family == "probit" else oracle.bse

    fit, found, standard_errors = fitted(family, batch)

    assert fit.parameters == pytest.approx(oracle.params, rel=1e-6)
    assert standard_errors == pytest.approx(errors, rel=1e-6)
    assert found.deviance == pytest.approx(oracle.deviance, **CLOSE)
    assert found.pearson_chi_square == pytest.approx(oracle.pearson_chi2, **CLOSE)
    assert found.pearson_min == pytest.approx(oracle.resid_pearson.min(), **CLOSE)
    assert found.pearson_stddev == pytest.approx(oracle.resid_pearson.std(), **CLOSE)
    if family != "fractional":
        assert found.log_likelihood == pytest.approx(model.fit(tol=1e-13).llf, **CLOSE)


def test_negative_binomial_agrees_with_statsmodels(sm):
    batch = simulated("negative_binomial")
    y, x, offset = repeated(batch)
    start = [*sm.GLM(y, x, sm.families.Poisson(), offset=offset).fit().params, 0.5]
    oracle = sm.NegativeBinomial(y, x, offset=offset).fit(start, method="newton", tol=1e-12, disp=0)

    fit, found, errors = fitted("negative_binomial", batch)

    alpha = np.exp(fit.extra[0])
    assert [*fit.coefficients, alpha] == pytest.approx(oracle.params, rel=1e-6)
    assert [*errors[:-1], errors[-1] * alpha] == pytest.approx(oracle.bse, rel=1e-6)
    assert found.log_likelihood == pytest.approx(oracle.llf, **CLOSE)
    at_alpha = sm.GLM(y, x, sm.families.NegativeBinomial(alpha=alpha), offset=offset).fit(tol=1e-13)
    assert found.deviance == pytest.approx(at_alpha.deviance, **CLOSE)


@pytest.mark.parametrize("family", ["zero_inflated_poisson", "zero_inflated_negative_binomial"])
def test_zero_inflated_families_agree_with_statsmodels(sm, family):
    batch = simulated(family)
    batch = glm.Batch(batch.x / batch.x.std(axis=1)[:, None], batch.y, batch.weight, batch.offset)
    y, x, offset = repeated(batch)
    model = (sm.ZeroInflatedNegativeBinomialP if "negative" in family else sm.ZeroInflatedPoisson)(y, x, offset=offset)
    start = [-1, 1, 0, 0, 0, *([0.5] if "negative" in family else [])]
    rough = model.fit(start, method="bfgs", maxiter=500, disp=0)
    oracle = model.fit(rough.params, method="newton", tol=1e-11, maxiter=200, disp=0)

    fit, found, _ = fitted(family, batch)

    assert [fit.extra[-1], *fit.coefficients, *np.exp(fit.extra[:-1])] == pytest.approx(oracle.params, rel=1e-6)
    assert found.log_likelihood == pytest.approx(oracle.llf, **CLOSE)
    assert found.fitted_mean == pytest.approx(oracle.predict().mean(), **CLOSE)
    # statsmodels' own Hessian of these models omits the block between the two parts, so differentiate its likelihood.
    hessian = sm.tools.numdiff.approx_hess3(oracle.params, model.loglike)
    assert np.diag(fit.covariance)[:4] == pytest.approx(np.diag(np.linalg.inv(-hessian))[1:5], rel=1e-4)


def test_batches_give_the_fit_of_the_whole():
    batch = simulated("logit")
    whole = glm.Data.of(batch)
    pieces = glm.Data(lambda: (batch.rows(slice(i, i + 400)) for i in (800, 0, 1200, 400)), whole.centre, whole.spread)
    assert glm.fit(FAMILIES["logit"], pieces).parameters == pytest.approx(
        fitted("logit", batch)[0].parameters, rel=1e-11
    )


def test_discriminant_is_the_log_ratio_of_two_normals_with_one_covariance():
    batch = simulated("logit")
    goods, bads = batch.x[:, batch.y == 1], batch.x[:, batch.y == 0]
    pooled = sum(np.cov(side, bias=True) * side.shape[1] for side in (goods, bads)) / ROWS
    slopes = np.linalg.solve(pooled, goods.mean(axis=1) - bads.mean(axis=1))
    constant = np.log(goods.shape[1] / bads.shape[1]) - slopes @ (goods.mean(axis=1) + bads.mean(axis=1)) / 2

    component = learnt("discriminant", batch.y, dict(zip("abc", batch.x, strict=True)), **UNPREPARED)

    assert component.fit.coefficients == pytest.approx([constant, *slopes], rel=1e-8)


def test_german_logit_has_the_published_coefficients(public_data):
    loans = pl.read_csv(public_data / "south_german_credit.csv")
    columns = {column.name: column.to_numpy() for column in loans.drop("credit_risk", "people_liable")}
    columns["foreign_worker"] = 3 - columns["foreign_worker"]

    component = learnt("logit", loans["credit_risk"].to_numpy(), columns, **UNPREPARED)

    found = dict(zip(["constant", *columns], component.fit.coefficients, strict=True))
    # Lieli and White, Table 6, to the digits printed there.
    paper = {"constant": -4.146285, "duration": -0.024517, "status": 0.581281, "credit_history": 0.384779}
    assert {name: found[name] for name in paper} == pytest.approx(paper, abs=5e-7)
    assert found["savings"] == pytest.approx(0.237679, abs=5e-7)
    assert found["amount"] == pytest.approx(-9.3106e-05, abs=5e-10)
    assert component.fit.log_likelihood == pytest.approx(-478.547435, abs=5e-7)


@pytest.mark.parametrize("form", ["logit", "probit", "linear", "discriminant"])
def test_a_copy_of_the_outcome_is_refused(form):
    batch = simulated("logit")
    with pytest.raises(glm.FitError, match=r'of "copy" give the outcome'):
        learnt(form, batch.y, {"other": batch.x[0], "copy": batch.y})


def test_a_value_too_large_to_square_is_refused_unless_capped():
    batch = simulated("logit")
    columns = {"x": np.append(batch.x[0, :-1], 1e300)}
    assert learnt("logit", batch.y, columns).fit.coefficients[1] > 0
    with pytest.raises(glm.FitError, match="Set cap above 0"):
        learnt("logit", batch.y, columns, cap=0.0)


@pytest.mark.parametrize("form", ["poisson", "zero_inflated_poisson", "zero_inflated_negative_binomial"])
def test_gains_in_billions_have_the_slopes_of_gains_in_thousands(form):
    random = np.random.default_rng(5)
    x = random.normal(size=1000)
    y = np.exp(0.7 * x) * random.gamma(3, 1 / 3, 1000) * (random.random(1000) > 0.25)
    small, large = (learnt(form, y * unit, {"x": x}, **UNPREPARED).fit.coefficients[1] for unit in (1e4, 1e9))
    assert large == pytest.approx(small, rel=1e-4)


@pytest.mark.parametrize("form", ["logit", "probit"])
@pytest.mark.parametrize("is_complete", [True, False])
def test_separation_is_refused_and_names_the_feature(form, is_complete):
    random = np.random.default_rng(2)
    leak, other = random.normal(size=(2, 400))
    y = leak > 0 if is_complete else (leak < 1) & (random.random(400) < 0.7)
    with pytest.raises(glm.FitError, match=r'"leak".*separation'):
        learnt(form, y, {"other": other, "leak": leak if is_complete else leak >= 1})


def test_a_strong_feature_is_not_taken_for_separation():
    random = np.random.default_rng(3)
    x = random.normal(size=4000)
    component = learnt("logit", 30 * x + random.logistic(size=4000) > 0, {"x": x}, **UNPREPARED)
    assert component.fit.coefficients[1] == pytest.approx(30, rel=0.2)


def test_too_few_iterations_is_an_error():
    batch = simulated("logit")
    with pytest.raises(glm.FitError, match="did not converge in 2 iterations"):
        glm.fit(FAMILIES["logit"], glm.Data.of(batch), max_iterations=2)


def test_constant_and_collinear_features_are_left_out():
    batch = simulated("logit")
    a, b, _ = batch.x
    component = learnt("logit", batch.y, {"a": a, "one": 0 * a + 0.1, "b": b, "sum": a / 1e4 + b}, **UNPREPARED)
    assert [term.status for term in component.terms] == ["ok", "constant", "ok", "collinear"]
    assert component.fit.coefficients == pytest.approx(
        learnt("logit", batch.y, {"a": a, "b": b}, **UNPREPARED).fit.coefficients
    )


@pytest.mark.parametrize(
    ("asked", "zeros", "spread", "found"),
    [
        ("negative_binomial", False, False, "poisson"),
        ("zero_inflated_poisson", False, False, "poisson"),
        ("zero_inflated_negative_binomial", False, False, "poisson"),
        ("zero_inflated_negative_binomial", False, True, "negative_binomial"),
        ("zero_inflated_negative_binomial", True, False, "zero_inflated_poisson"),
    ],
)
def test_a_gain_family_drops_what_the_data_does_not_show(asked, zeros, spread, found):
    random = np.random.default_rng(4)
    x = random.normal(size=500)
    y = 100 * np.exp(0.3 * x) * (random.gamma(3, 1 / 3, 500) if spread else 1) * (random.random(500) > 0.2 * zeros)
    component = learnt(asked, y, {"x": x}, **UNPREPARED)
    assert component.fit.family.name == found
    assert component.fit.coefficients == pytest.approx([np.log(100), 0.3], abs=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_stepwise_ends_where_no_deviance_test_would_move_it(sm, seed):
    random = np.random.default_rng(seed)
    columns = dict(zip("abcdef", random.normal(size=(6, 600)), strict=True))
    # The proxy enters first, and must leave once the two features behind it are in.
    columns["proxy"] = columns["a"] + columns["b"] + random.normal(0, 0.7, 600)
    y = 1.2 * (columns["a"] + columns["b"]) + 0.2 * columns["c"] + random.logistic(size=600) > 0

    kept = {column.feature for column in learnt("logit", y, columns, stepwise=True, **UNPREPARED).columns}

    def log_likelihood(names):
        return sm.Logit(y, np.column_stack([np.ones(600), *(columns[name] for name in names)])).fit(disp=0).llf

    for name in columns:
        statistic = 2 * (log_likelihood(kept | {name}) - log_likelihood(kept - {name}))
        assert (statistic > 2.705543) == (name in kept)  # Chi-square on one degree of freedom at p = 0.1.
    assert {"a", "b"} <= kept
