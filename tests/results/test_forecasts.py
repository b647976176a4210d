"""Likelihoods, forecasts and smoothed gaps against dense algebra and statsmodels."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from expected_warnings import may_warn
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.varmax import VARMAX

import varma_lit as vl
from varma_lit.analysis.forecast import forecast_mean, forecast_variance
from varma_lit.core.examples import benchmark_process, dense_covariance
from varma_lit.core.lags import difference
from varma_lit.core.structure import normalise, plain_model, unpack
from varma_lit.papers.rissanen_caines_1974 import innovations
from varma_lit.results.forecasts import simulate_paths
from varma_lit.results.smoothing import smoothed

plt.switch_backend("agg")

N, STEPS = 48, 7
SPECS = {
    "plain": {"order": (1, 1)},
    "white noise": {"order": (0, 0)},
    "trend": {"order": (1, 2), "trend": "ct"},
    "differenced": {"order": (1, 1, 1), "trend": "c"},
    "twice differenced": {"order": (0, 2, 1)},
    "seasonal": {"order": (1, 1, 1), "seasonal_order": (1, 1, 1, 4)},
    "inputs": {"order": (1, 1), "exog_lags": 1},
    "differenced inputs": {"order": (1, 1, 0), "exog_lags": 2},
    "restricted": {"order": (2, 1), "fixed": {"ar1[y1,y2]": 0.0, "mean[y2]": 0.3}},
    "echelon": {"kronecker": (2, 1)},
}


def with_gaps(y, seed=0):
    """A ragged start and end, a whole row, and a tenth of the rest."""
    y = np.where(np.random.default_rng(seed).random(y.shape) < 0.1, np.nan, y)
    y[:3, 0] = y[-2:, -1] = y[20] = np.nan
    y[0, -1] = y[-1, 0] = 1.0
    return y


def dense_mean(res, x, rows):
    """The mean of the differenced series, by a loop over the user's parameters."""
    fitted, ar = res._fitted, res.process.ar
    b = normalise(unpack(fitted.problem.orders, fitted.user_theta))
    line = np.vander(np.arange(1, rows + 1), len(b.level), increasing=True) @ b.level
    if x is None:
        return line
    x, lead = difference(x, fitted.problem.difference), 10
    x = np.r_[np.tile(x[: res.nobs].mean(axis=0), (lead, 1)), x]
    rest = np.linalg.solve(np.eye(2) - ar.sum(axis=0), b.exog.sum(axis=0) @ x[0])
    out = [rest] * lead
    for t in range(lead, lead + rows):
        push = sum(beta @ x[t - j] for j, beta in enumerate(b.exog))
        out.append(push + sum(A @ out[t - i] for i, A in enumerate(ar, 1)))
    return line + out[lead:]


def dense_law(res, y, x):
    """The log likelihood of y, and the mean and covariance of its NaNs."""
    polynomial, k = res._fitted.problem.difference, y.shape[1]
    D = np.kron(difference(np.eye(len(y)), polynomial), np.eye(k))
    rows, lost = len(D) // k, np.isnan(y).ravel()
    L = np.linalg.cholesky(dense_covariance(res.process, rows))
    w = D @ np.nan_to_num(y).ravel() - dense_mean(res, x, rows).ravel()
    w, B = np.linalg.solve(L, w), np.linalg.solve(L, D[:, lost])
    V = np.linalg.inv(B.T @ B)
    mean = -V @ B.T @ w
    deviance = (len(w) - lost.sum()) * np.log(2 * np.pi) + ((w + B @ mean) ** 2).sum()
    deviance += 2 * np.log(L.diagonal()).sum() - np.linalg.slogdet(V)[1]
    return -deviance / 2, mean, V


@may_warn(vl.ConvergenceWarning, vl.DataWarning, vl.IdentificationWarning)
@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("name", SPECS)
def test_every_structure_equals_dense_algebra(name, gaps):
    spec, rng = SPECS[name], np.random.default_rng(1)
    y = benchmark_process(2, 1, 1).simulate(N) * [1, 5] + [2, 0]
    for _ in range(spec["order"][1] if len(spec.get("order", ())) == 3 else 0):
        y = y.cumsum(axis=0)
    y = with_gaps(y) if gaps else y
    x = 3 + rng.standard_normal((N + STEPS, 1)) if "exog_lags" in spec else None
    past, future = (None, None) if x is None else (x[:N], x[N:])
    res = vl.fit(y, exog=past, starts=1, maxiter=3, **spec)

    loglik, mean, V = dense_law(res, y, past)
    filled, lost = smoothed(res._fitted), np.isnan(y)
    assert res.loglik == pytest.approx(loglik, abs=1e-6)
    rows = res._fitted.rows
    by_filter = rows.problem.log_jacobian - rows.innovations.deviance / 2
    assert by_filter == pytest.approx(loglik, abs=1e-6)
    np.testing.assert_allclose(filled.mean.to_numpy()[lost], mean, atol=1e-6)
    np.testing.assert_allclose(filled.se.to_numpy()[lost] ** 2, V.diagonal(), 1e-6)
    assert (filled.mean.to_numpy()[~lost] == y[~lost]).all()
    assert not filled.se.to_numpy()[~lost].any()

    _, mean, V = dense_law(res, np.r_[y, np.full((STEPS, 2), np.nan)], x)
    mean, V = mean[-2 * STEPS :], V[-2 * STEPS :, -2 * STEPS :]
    ahead, se = res.forecast(STEPS, future), np.sqrt(V.diagonal())
    np.testing.assert_allclose(ahead.mean.to_numpy().ravel(), mean, atol=1e-5)
    np.testing.assert_allclose(ahead.se.to_numpy().ravel(), se, 1e-6)

    count = 4000  # whitened paths have mean 0 and covariance I; 4.5 standard errors
    paths = simulate_paths(res._fitted, STEPS, count, future).to_numpy()
    z = np.linalg.solve(np.linalg.cholesky(V), paths.reshape(-1, count) - mean[:, None])
    assert abs(z.mean(axis=1)).max() < 4.5 / np.sqrt(count)
    assert abs(z @ z.T / count - np.eye(len(z))).max() < 4.5 * np.sqrt(2 / count)


@may_warn(vl.ConvergenceWarning)
@pytest.mark.filterwarnings("ignore:Estimation of VARMA")
@pytest.mark.parametrize("gaps", [False, True])
def test_equals_varmax(gaps):
    y = benchmark_process(3, 1, 1).simulate(80)
    y = with_gaps(y) if gaps else y
    res = vl.fit(y, (1, 1), trend="n", starts=1, maxiter=5)
    p, root = res.process, np.linalg.cholesky(res.process.sigma)
    model = VARMAX(y, order=(1, 1), trend="n", tolerance=0)
    model.ssm.tolerance = 0
    theirs = model.smooth(
        np.r_[p.ar.ravel(), p.ma.ravel(), root[np.tril_indices(3)]], cov_type="none"
    )
    ahead, wanted, filled = (
        res.forecast(6),
        theirs.get_forecast(6),
        smoothed(res._fitted),
    )
    assert res.loglik == pytest.approx(theirs.llf, abs=1e-7)
    np.testing.assert_allclose(res.resid, theirs.resid, atol=1e-8)
    np.testing.assert_allclose(ahead.mean, wanted.predicted_mean, atol=1e-8)
    np.testing.assert_allclose(ahead.se, wanted.se_mean, atol=1e-8)
    np.testing.assert_allclose(filled.mean, theirs.smoothed_state[:3].T, atol=1e-8)
    variances = theirs.smoothed_state_cov[:3, :3].diagonal()
    np.testing.assert_allclose(filled.se**2, variances, atol=1e-8)


@may_warn(vl.ConvergenceWarning)
def test_differenced_model_with_gaps_equals_sarimax():
    y = benchmark_process(1, 1, 1).simulate(90).cumsum(axis=0)
    y[[1, 2, 17, 18, 19, 40, 44, 87, 88]] = np.nan
    orders = {"order": (1, 1, 1), "seasonal_order": (0, 1, 1, 4)}
    res = vl.fit(y, starts=1, maxiter=3, **orders)
    labels = [f"{name}[y1,y1]" for name in ("ar1", "ma1", "sma1", "sigma")]
    model = SARIMAX(y, use_exact_diffuse=True, **orders)
    model.ssm.tolerance = 0
    theirs = model.smooth(res.params[labels].to_numpy(), cov_type="none")
    # Theirs counts log 2π for each of the five values that only fix the levels.
    assert res.loglik == pytest.approx(theirs.llf + 2.5 * np.log(2 * np.pi), abs=1e-6)
    ahead, wanted = res.forecast(9), theirs.get_forecast(9)
    np.testing.assert_allclose(ahead.mean["y1"], wanted.predicted_mean, atol=1e-7)
    np.testing.assert_allclose(ahead.se["y1"], wanted.se_mean, atol=1e-7)
    np.testing.assert_allclose(res.resid["y1"][5:], theirs.resid[10:], atol=1e-7)
    assert res.resid["y1"].isna().sum() == 9  # 7 gaps, and 2 spent on initial levels
    filled, Z = smoothed(res._fitted), model["design"][0]
    np.testing.assert_allclose(filled.mean["y1"], Z @ theirs.smoothed_state, atol=1e-6)
    variances = np.einsum("i,ijt,j->t", Z, theirs.smoothed_state_cov, Z)
    np.testing.assert_allclose(filled.se["y1"] ** 2, variances, atol=1e-6)


@pytest.mark.slow
@may_warn(vl.DataWarning, match="The differences of .* have a clear mean")
def test_intervals_of_fitted_models_cover():
    process, count, inside = benchmark_process(2, 1, 1), 200, []
    for seed in range(count):
        y = process.simulate(504, seed).cumsum(axis=0)
        ahead = vl.fit(y[:500], (1, 1, 1), starts=1).forecast(4, level=0.8)
        inside.append((ahead.lower <= y[500:]) & (y[500:] <= ahead.upper))
    assert abs(np.mean(inside, axis=0) - 0.8).max() < 3.5 * np.sqrt(0.16 / count)


@pytest.mark.parametrize(("k", "n", "megabytes"), [(3, 200_000, 40), (50, 2000, 30)])
def test_long_samples_need_little_memory(k, n, megabytes):
    process, none = benchmark_process(k, 1, 1), np.ones(1)
    y, model = process.simulate(n), plain_model(process.ar, process.ma, process.sigma)
    tracemalloc.start()
    carry = innovations(model, y).carry
    mean = forecast_mean(model, y, y, none, carry, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < megabytes * 2**20
    recent = innovations(model, y[-100:]).carry
    np.testing.assert_allclose(mean, forecast_mean(model, y, y, none, recent, 3))
    variance = forecast_variance(model, none, carry, 1)
    np.testing.assert_allclose(variance[0], process.sigma.diagonal())


@pytest.fixture(scope="module")
def res():
    return vl.fit(benchmark_process(2, 1, 1).simulate(200) + 4, (1, 1))


def test_far_forecasts_reach_the_stationary_law(res):
    ahead = res.forecast(10_000)
    np.testing.assert_allclose(ahead.mean.iloc[-1], res.process.mean)
    np.testing.assert_allclose(
        ahead.se.iloc[-1] ** 2, res.process.acov(0)[0].diagonal()
    )
    assert len(repr(ahead)) < 6000 and len(ahead._repr_html_()) < 20_000


def test_paths_are_labelled_and_seeded(res):
    paths = simulate_paths(res._fitted, 3, 5, seed=1)
    assert paths["y2"].shape == (3, 5) and list(paths.index) == [200, 201, 202]
    assert paths.equals(simulate_paths(res._fitted, 3, 5, seed=1))
    assert not paths.equals(simulate_paths(res._fitted, 3, 5, seed=2))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2001Q1", periods=40, freq="Q"),
        pd.period_range("1500", periods=40, freq="Y"),
        pd.date_range("2020-03-28", periods=40, freq="h", tz="Europe/Oslo"),
        pd.RangeIndex(1900, 2100, 5),
    ],
)
def test_charts_draw_any_index_and_any_name(index):
    name = r"$\nonsense{$ <b>"
    y = pd.DataFrame(benchmark_process(1, 1, 0).simulate(40), index, [name])
    y.iloc[[7, -2]] = np.nan
    res = vl.fit(y, (1, 0), starts=1)
    ahead, filled = res.forecast(3), smoothed(res._fitted)
    for figure in (ahead.plot(), filled.plot(name)):
        figure.draw_without_rendering()
        assert figure.axes[0].get_title("left") == name
    drawn = ahead.plot(history=0).axes[0].lines[1].get_ydata()
    np.testing.assert_array_equal(drawn, ahead.mean[name])
    assert "<b>" not in ahead._repr_html_() + filled._repr_html_()
    assert "2 of 40" in repr(filled)
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda res: res.forecast(0), "steps"),
        (lambda res: res.forecast(2, level=95), "level"),
        (lambda res: res.forecast(2, exog=[1, 2]), "without inputs"),
        (
            lambda res: res.forecast(2).plot("gdp"),
            "nothing is called .gdp.. Choose from",
        ),
        (lambda res: res.forecast(2).plot(history=-1), "history"),
        (lambda res: simulate_paths(res._fitted, 2, 0), "paths"),
        (lambda res: simulate_paths(res._fitted, 10**5, 10**5), "fewer paths"),
        (lambda res: simulate_paths(res._fitted, 2, seed=-1), "seed"),
    ],
)
def test_bad_arguments_are_named(res, call, words):
    with pytest.raises(vl.InputError, match=words):
        call(res)
