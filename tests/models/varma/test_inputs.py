"""Inputs and trends, for the three methods that take them."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import varma_lit as vl
from varma_lit.core.examples import benchmark_process, dense_covariance, dense_loglik

pytestmark = pytest.mark.filterwarnings("ignore::varma_lit.core.errors.DataWarning")
METHODS = ["spliid", "conditional", "exact"]
CASES = [("c", "far"), ("n", "far"), ("c", "trending"), ("ct", "trending")]
BETA = np.array([[[0.8], [-0.4]], [[0.3], [0.5]]])


def response(ar, beta, x, rest):
    """The response to inputs (n, m) that stood at `rest` for ever before."""
    start = np.linalg.solve(np.eye(beta.shape[1]) - ar.sum(0), beta.sum(0) @ rest)
    past, out = [rest] * len(beta), [start] * len(ar)
    for row in x:
        past.append(row)
        now = sum(b @ past[-1 - j] for j, b in enumerate(beta))
        out.append(now + sum(a @ out[-1 - i] for i, a in enumerate(ar)))
    return np.array(out[len(ar) :])


def make_input(kind, n, seed=1):
    x = vl.VARMA([[[0.6]]], [], [[1.0]]).simulate(n, seed)
    return x + {"plain": 0, "far": 40, "trending": np.linspace(0, 12, n)[:, None]}[kind]


def simulate(x, q=1, seed=0, mean=(1.0, -2.0), slope=(0.0, 0.0)):
    process = benchmark_process(2, 1, q, radii=(0.6, 0.4))
    level = np.add(mean, np.outer(np.arange(1, len(x) + 1), slope))
    return (
        level
        + response(process.ar, BETA, x, x.mean(0))
        + process.simulate(len(x), seed)
    )


def block(params, name, shape):
    return params[params.index.str.match(name)].to_numpy().reshape(shape)


def model_of(params, x, n):
    """The noise process and the expected values that labelled parameters stand for."""
    ar, ma = block(params, r"ar\d", (-1, 2, 2)), block(params, r"ma\d", (-1, 2, 2))
    sigma = block(params, "sigma", 3)[[[0, 1], [1, 2]]]
    level = block(params, "mean|trend", (-1, 2))
    known = np.vander(np.arange(1.0, len(x) + 1), len(level), increasing=True) @ level
    known = known + response(ar, block(params, "exog", (-1, 2, 1)), x, x[:n].mean(0))
    return vl.VARMA(ar, ma, sigma), known


@pytest.mark.parametrize("kind", ["plain", "far", "trending"])
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("method", METHODS[:2])
def test_without_ma_is_least_squares(method, trend, kind):
    x = make_input(kind, 120)
    y = simulate(x, q=0, mean=(0, 0))
    res = vl.fit(y, (1, 0), exog=x, exog_lags=2, trend=trend, method=method)
    clock = np.vander(np.arange(3.0, 121), ["n", "c", "ct"].index(trend), True)
    U = np.c_[y[1:-1], x[2:], x[1:-1], x[:-2], clock]
    coef = np.linalg.lstsq(U, y[2:])[0]
    errors = y[2:] - U @ coef
    assert res.converged
    assert res.process.ar[0] == pytest.approx(coef[:2].T, abs=1e-7)
    assert block(res.params, "exog", (3, 2)) == pytest.approx(coef[2:5], abs=1e-7)
    assert res.process.sigma == pytest.approx(errors.T @ errors / 118, rel=1e-7)
    gap = y - model_of(res.params, x, 120)[1]
    assert gap[2:] - gap[1:-1] @ coef[:2] == pytest.approx(errors, abs=1e-6)


@pytest.mark.parametrize(("trend", "kind"), CASES)
@pytest.mark.parametrize("method", METHODS)
def test_loglik_and_forecast_are_those_of_the_dense_gaussian(method, trend, kind):
    n, x = 90, make_input(kind, 93)
    y = simulate(x[:n], mean=(0, 0))
    res = vl.fit(y, (1, 1), exog=x[:n], exog_lags=1, trend=trend, method=method)
    noise, known = model_of(res.params, x, n)
    assert res.converged
    assert res.loglik == pytest.approx(dense_loglik(noise, y - known[:n]), abs=1e-7)
    V, past, future = dense_covariance(noise, 93), slice(2 * n), slice(2 * n, None)
    gain = np.linalg.solve(V[past, past], V[past, future]).T
    forecast = res.forecast(3, exog=x[n:])
    mean = known[n:].ravel() + gain @ (y - known[:n]).ravel()
    variance = (V[future, future] - gain @ V[past, future]).diagonal()
    assert forecast.mean.to_numpy().ravel() == pytest.approx(mean, abs=1e-7)
    assert forecast.se.to_numpy().ravel() == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize(("trend", "kind"), [("c", "far"), ("ct", "trending")])
def test_exact_fit_is_a_maximum_of_the_dense_density(trend, kind):
    x = make_input(kind, 50)
    y = simulate(x, mean=(0, 0))
    res = vl.fit(y, (1, 1), exog=x, exog_lags=1, trend=trend)

    def density(params):
        noise, known = model_of(params, x, 50)
        return dense_loglik(noise, y - known)

    for step in 1e-3 * np.linalg.cholesky(res.cov_params).T:
        slope = (density(res.params + step) - density(res.params - step)) / 2e-3
        assert abs(slope) < 5e-3  # in standard errors from the maximum


@pytest.mark.parametrize("method", METHODS)
def test_a_long_sample_recovers_the_truth(method):
    x = make_input("trending", 4000)
    y = simulate(x, slope=(0.002, -0.001))
    res = vl.fit(y, (1, 1), exog=x, exog_lags=1, trend="ct", method=method)
    process = benchmark_process(2, 1, 1, radii=(0.6, 0.4))
    parts = [1, -2, 0.002, -0.001], process.ar, process.ma, BETA, [1, 0.3, 1]
    assert (abs(res.params - np.concatenate(parts, axis=None)) < 4 * res.bse).all()


@pytest.mark.parametrize(("trend", "kind"), CASES)
@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_without_ma_are_those_of_least_squares(method, trend, kind):
    n, x = 3000, make_input(kind, 3000)
    y = simulate(x, q=0, mean=(0, 0))
    res = vl.fit(y, (1, 0), exog=x, exog_lags=1, trend=trend, method=method)
    n_level = ["n", "c", "ct"].index(trend)
    U = np.c_[np.vander(np.arange(2.0, n + 1), n_level, True), y[:-1], x[1:], x[:-1]]
    V = np.kron(np.linalg.inv(U.T @ U), res.process.sigma)
    expected = np.sqrt(V.diagonal()).reshape(-1, 2)[n_level:]
    # Observed and expected moments differ by a relative 1/√n or so.
    close = {"rel": 3 / np.sqrt(n)}
    assert block(res.bse, "ar", (2, 2)) == pytest.approx(expected[:2].T, **close)
    assert block(res.bse, "exog", (2, 2)) == pytest.approx(expected[2:], **close)
    if trend == "c":
        # mean = A(1)⁻¹ intercept, by the delta method
        back = np.linalg.inv(np.eye(2) - res.process.ar[0])
        J = np.kron(np.r_[1, res.process.mean, 0, 0], back)
        expected = np.sqrt((J @ V @ J.T).diagonal())
        assert block(res.bse, "mean", 2) == pytest.approx(expected, **close)


@pytest.mark.slow
@pytest.mark.parametrize(("trend", "kind"), CASES)
@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_match_simulation(method, trend, kind):
    x, draws = make_input(kind, 800), 200
    model = {"exog": x, "exog_lags": 1, "trend": trend, "method": method}
    fits = [
        vl.fit(simulate(x, 1, seed, (0, 0)), (1, 1), **model) for seed in range(draws)
    ]
    spread = np.std([res.params for res in fits], axis=0, ddof=1)
    stated = np.mean([res.bse for res in fits[:30]], axis=0)
    assert spread == pytest.approx(stated, rel=4 / np.sqrt(2 * draws))


@pytest.mark.parametrize("method", METHODS)
def test_shifting_and_scaling_change_only_the_units(method):
    x = make_input("plain", 200)
    y, scale = simulate(x), np.array([1e6, 1e-5])
    model = {"exog_lags": 1, "trend": "ct", "method": method}
    a = vl.fit(y, (1, 1), exog=x, **model)
    b = vl.fit((y + 500) * scale, (1, 1), exog=(x - 1e4) * 1e-3, **model)
    assert b.loglik == pytest.approx(a.loglik - 200 * np.log(scale).sum(), abs=1e-5)
    for ours, theirs in [(a.params, b.params), (a.bse, b.bse)]:
        moved = block(theirs, "exog", (2, 2)) / scale * 1e-3
        assert moved == pytest.approx(block(ours, "exog", (2, 2)), rel=1e-4)
    future = np.array([[0.5], [-1.0]])
    ahead = b.forecast(2, exog=(future - 1e4) * 1e-3).mean.to_numpy() / scale - 500
    assert ahead == pytest.approx(a.forecast(2, exog=future).mean.to_numpy(), abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_inputs_are_differenced_with_the_series(method):
    x = make_input("plain", 150) + 1
    y = simulate(x, mean=(0, 0))
    X, Y = (np.vstack([0 * v[:1], v]).cumsum(0) for v in (x, y))
    a = vl.fit(y, (1, 1), exog=x, exog_lags=1, trend="n", method=method)
    b = vl.fit(Y, (1, 1, 1), exog=X, exog_lags=1, method=method)
    assert (abs(b.params - a.params) < 2e-3 * a.bse).all()  # where a climb may stop
    future = np.array([[2.0], [-1.0]])
    steps = a.forecast(2, exog=future).mean.to_numpy()
    levels = b.forecast(2, exog=X[-1] + future.cumsum(0)).mean.to_numpy()
    assert levels == pytest.approx(Y[-1] + steps.cumsum(0), abs=2e-3)


def test_far_inputs_without_a_mean_are_fitted():
    x = make_input("far", 150)
    y, model = simulate(x, mean=(0, 0)), {"exog": x, "exog_lags": 1, "trend": "n"}
    fast, best = (vl.fit(y, (1, 1), **model, method=m) for m in METHODS[:2])
    assert best.converged
    assert (abs(best.params - fast.params) < 2 * fast.bse).all()


def test_far_inputs_without_a_mean_take_a_diagonal_sigma():
    x = make_input("far", 150)
    y, model = simulate(x, mean=(0, 0)), {"exog": x, "exog_lags": 1, "trend": "n"}
    free = vl.fit(y, (1, 1), **model)
    held = vl.fit(y, (1, 1), **model, fixed={"sigma[y1,y2]": 0})
    assert held.converged and held.process.sigma[0, 1] == 0
    assert held.loglik < free.loglik
    assert (abs(held.params - free.params) < 2 * free.bse).iloc[:-3].all()


@pytest.mark.parametrize("method", METHODS)
def test_a_regression_with_no_dynamics(method):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(60, 3)) + 5
    y = x @ rng.normal(size=(3, 2)) + rng.normal(size=(60, 2))
    res = vl.fit(y, (0, 0), exog=x, method=method)
    U = np.c_[np.ones(60), x]
    coef = linalg.lstsq(U, y)[0]
    se = np.sqrt(np.outer(linalg.inv(U.T @ U).diagonal(), res.process.sigma.diagonal()))
    for ours, expected in [(res.params, coef), (res.bse, se)]:
        assert block(ours, "mean", 2) == pytest.approx(expected[0], rel=1e-5)
        assert block(ours, "exog", (2, 3)) == pytest.approx(expected[1:].T, rel=1e-5)


@pytest.fixture(scope="module")
def dated():
    index = pd.period_range("2000Q1", periods=84, freq="Q")
    x = make_input("plain", 84)
    y = pd.DataFrame(simulate(x[:80]), index[:80], ["a", "b"])
    inputs = pd.DataFrame({"u": x[:, 0], "v": make_input("far", 84, 2)[:, 0]}, index)
    return y, inputs, vl.fit(y, (1, 0), exog=inputs[:80], exog_lags=1)


def test_future_inputs_are_matched_by_name(dated):
    _, inputs, res = dated
    expected = res.forecast(4, exog=inputs[80:].to_numpy()).mean
    assert res.forecast(4, exog=inputs[80:][["v", "u"]]).mean.equals(expected)


BAD_FUTURES = {
    "absent": lambda x: None,
    "short": lambda x: x[80:83],
    "short array": lambda x: x[80:83].to_numpy(),
    "past dates": lambda x: x[76:80],
    "late dates": lambda x: x[80:].set_axis(x.index[80:] + 1),
    "a column lacking": lambda x: x[80:][["u"]],
    "a column renamed": lambda x: x[80:].rename(columns={"v": "w"}),
    "a gap": lambda x: x[80:].mask(x[80:] == x.iloc[81, 0]),
}


@pytest.mark.parametrize("fault", BAD_FUTURES)
def test_bad_future_inputs_are_refused(dated, fault):
    _, inputs, res = dated
    with pytest.raises(vl.InputError, match="exog"):
        res.forecast(4, exog=BAD_FUTURES[fault](inputs))


def test_future_inputs_for_a_model_without_any_are_refused(dated):
    y, inputs, _ = dated
    with pytest.raises(vl.InputError, match="exog"):
        vl.fit(y, (1, 0)).forecast(4, exog=inputs[80:])


BAD_INPUTS = {
    "short": lambda x: x[:79].to_numpy(),
    "late dates": lambda x: x[1:81],
    "a gap": lambda x: x[:80].mask(x[:80] == x.iloc[5, 0]),
    "constant": lambda x: x[:80].assign(v=3.0),
    "collinear": lambda x: x[:80].assign(v=2 * x.u + 1),
    "a lag of another": lambda x: x[:80].assign(v=x.u.shift(1).fillna(0)),
}


@pytest.mark.parametrize("fault", BAD_INPUTS)
def test_bad_inputs_are_refused(dated, fault):
    y, inputs, _ = dated
    with pytest.raises(vl.InputError, match="exog"):
        vl.fit(y, (1, 0), exog=BAD_INPUTS[fault](inputs), exog_lags=1)


def test_lags_without_inputs_are_refused(dated):
    with pytest.raises(vl.InputError, match="exog_lags"):
        vl.fit(dated[0], (1, 0), exog_lags=2)


@pytest.mark.parametrize(
    "model", [{"order": (1, [1, 0], 0), "trend": "c"}, {"order": (2, 0), "rank": 0}]
)
def test_a_passing_effect_that_the_model_makes_permanent_is_warned_of(model):
    rng = np.random.default_rng(0)
    promo = 1.0 * (rng.random((200, 1)) < 0.15)
    base, lift = rng.standard_normal((200, 2)), promo * [30, 0]
    base[:, : 1 + ("rank" in model)] = base[:, : 1 + ("rank" in model)].cumsum(axis=0)
    with pytest.warns(vl.DataWarning, match="'x1' on 'y1' seems to pass.*exog_lags=2"):
        vl.fit(base + lift, exog=promo, **model)
    mended = vl.fit(base + lift, exog=promo, exog_lags=2, **model)
    found = mended.irf(4, "x1", "y1", bands=None).estimate.squeeze()
    np.testing.assert_allclose(found, [30, 0, 0, 0, 0], atol=1)
    assert not vl.fit(base + lift.cumsum(axis=0), exog=promo, **model).warnings


@pytest.mark.parametrize("method", ["exact", "conditional"])
@pytest.mark.parametrize("rise", [12, 100])
def test_a_trending_input_beside_a_trend_does_not_mislead_the_search(method, rise):
    x = make_input("plain", 800) + np.linspace(0, rise, 800)[:, None]
    model = {"exog": x, "exog_lags": 1, "trend": "ct", "method": method}
    for seed in range(8):
        y = simulate(x, 1, seed)
        res = vl.fit(y, (1, 1), **model)
        assert res.converged and res.n_iter < 40
        assert res.loglik > vl.fit(y, (1, 0), **model).loglik
        assert abs(block(res.params, "exog", BETA.shape) - BETA).max() < 0.3


def test_a_trend_in_an_input_leaves_the_two_stage_coefficients_as_they_were():
    x, line = make_input("plain", 300), np.linspace(0, 50, 300)[:, None]
    y = simulate(x)
    model = {"kronecker": (1, 1), "exog_lags": 1, "trend": "ct", "method": "poskitt"}
    plain = vl.fit(y, exog=x, **model).params.filter(regex="^(ar|ma|exog)")
    tilted = vl.fit(y, exog=x + line, **model).params[plain.index]
    np.testing.assert_allclose(tilted, plain, atol=1e-6)
