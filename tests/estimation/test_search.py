"""The search for the maximum: series in levels, and further starts."""

import numpy as np
import pytest
from expected_warnings import may_warn
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import varma_lit as vl
from varma_lit.core.admissible import admissible
from varma_lit.core.examples import benchmark_process, dense_loglik
from varma_lit.core.structure import Orders, Sample, layout, unrestricted
from varma_lit.estimation.objective import objective, with_best_level
from varma_lit.estimation.search import climb, first_start
from varma_lit.estimation.starts import other_starts, yule_walker_start
from varma_lit.models.degeneracy import weak_below
from varma_lit.models.varma.advice import is_weak, weakness


def drifting(k, n, seed):
    """Random walks with drifts, whose steps are a VAR(1)."""
    steps = benchmark_process(k, 1, 0, seed, radii=(0.5, 0)).simulate(n, seed)
    return np.cumsum(steps + np.linspace(0.3, 1.5, k), axis=0)


def west_german():
    return 100 * np.log(vl.datasets.load("west_german").to_numpy())


@may_warn(vl.BoundaryWarning, vl.DataWarning)
@pytest.mark.parametrize(("k", "n"), [(2, 60), (4, 250), (7, 700), (20, 700)])
@pytest.mark.parametrize("p", [1, 2])
def test_a_var_in_levels_converges(k, n, p):
    y = drifting(k, n, seed=k)
    res = vl.fit(y, order=(p, 0))
    assert res.converged
    assert res.loglik == pytest.approx(vl.loglik(res.process, y), abs=1e-4)


@may_warn(vl.DataWarning)
def test_no_general_optimiser_improves_on_a_var_in_levels():
    y = west_german()[:40, 1:]
    res = vl.fit(y, order=(1, 0))
    fitted, root = res.process, np.linalg.cholesky(res.process.sigma)

    def minus_loglik(x):
        ar = fitted.ar + 1e-3 * x[:4].reshape(2, 2)
        if abs(np.linalg.eigvals(ar)).max() >= 1:
            return np.inf
        moved = root + 0.1 * np.array([[x[4], 0], [x[5], x[6]]])
        process = vl.VARMA(ar, None, moved @ moved.T, fitted.mean + x[7:])
        return -dense_loglik(process, y)

    simplex = np.r_[np.zeros((1, 9)), 0.3 * np.eye(9)]
    options = {"initial_simplex": simplex, "maxfev": 400}
    best = minimize(minus_loglik, simplex[0], method="Nelder-Mead", options=options)
    assert -best.fun == pytest.approx(res.loglik, abs=1e-5)


@may_warn(vl.BoundaryWarning, vl.DataWarning)
@pytest.mark.parametrize(
    "options",
    [
        {"trend": "ct"},
        {"exog": np.random.default_rng(0).standard_normal((92, 1)), "exog_lags": 1},
        {"fixed": {"ar1[y1,y2]": 0.0}},
        {"seasonal_order": (1, 0, 0, 4)},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_var_in_levels_converges_with_any_option(options):
    assert vl.fit(west_german(), order=(1, 0), **options).converged


@may_warn(vl.DataWarning)
def test_a_fixed_mean_is_not_concentrated_out():
    y = west_german()[:, 1:]
    res = vl.fit(y, order=(1, 0), fixed={"mean[y1]": 700.0})
    assert res.process.mean[0] == 700
    assert res.loglik == pytest.approx(dense_loglik(res.process, y), abs=1e-4)


@may_warn(vl.BoundaryWarning, vl.DataWarning)
@settings(max_examples=6)
@given(st.integers(0, 1000), st.permutations(range(3)))
def test_a_fit_in_levels_ignores_units_and_the_order_of_columns(seed, columns):
    y, units = drifting(3, 80, seed), np.array([1e-3, 1.0, 1e3])
    moved = (y * units + 5 * units)[:, columns]
    first, second = vl.fit(y, order=(1, 0)), vl.fit(moved, order=(1, 0))
    assert second.loglik == pytest.approx(first.loglik, abs=1e-4)


@given(
    st.builds(
        Orders,
        k=st.integers(1, 3),
        p=st.integers(0, 2),
        q=st.integers(0, 1),
        sp=st.integers(0, 1),
        sq=st.integers(0, 1),
        s=st.just(4),
        n_level=st.integers(1, 2),
        n_inputs=st.integers(0, 1),
        input_lags=st.integers(0, 1),
        lag_zero=st.booleans(),
    ),
    st.sampled_from([20, 400]),
    st.sampled_from([0.3, 0.9999]),
)
def test_the_deviance_is_flat_at_the_best_level(orders, n, correlation):
    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((n, 1)) if orders.n_inputs else None
    sample = Sample(3 + rng.standard_normal((n, orders.k)), inputs)
    theta = 0.1 * rng.standard_normal(orders.size)
    theta[layout(orders).symmetric] = correlation + (1 - correlation) * np.eye(orders.k)
    level = layout(orders).slices["level"]
    best = with_best_level(orders, sample, theta)
    before, after = (objective(orders, sample, x).gradient() for x in (theta, best))
    assert abs(after[level]).max() < 1e-8 * abs(before[level]).max()
    assert np.array_equal(best[level.stop :], theta[level.stop :])


@may_warn(
    vl.BoundaryWarning, vl.ConvergenceWarning, vl.DataWarning, vl.IdentificationWarning
)
def test_a_run_up_a_ridge_in_levels_reports_its_true_likelihood():
    y = west_german()[:46]
    res = vl.fit(y, order=(1, 2))
    assert res.loglik == pytest.approx(vl.loglik(res.process, y), abs=0.01)


def test_the_yule_walker_start_solves_the_yule_walker_equations():
    y = drifting(2, 50, seed=0)
    z, orders = y - y.mean(axis=0), Orders(2, 1, 0)
    theta = yule_walker_start(unrestricted(orders), Sample(y))
    A = theta[layout(orders).slices["ar"]].reshape(2, 2)
    assert np.allclose(A @ z.T @ z, z[1:].T @ z[:-1])


@may_warn(vl.BoundaryWarning, vl.DataWarning)
def test_a_var_in_levels_finds_the_higher_of_two_maxima():
    structure, leads = unrestricted(Orders(3, 2, 0)), []
    for seed in range(12):
        y = drifting(3, 60, seed)
        sample = Sample(y)
        least_squares, yule_walker = (
            -climb(structure, sample, theta).deviance / 2
            for theta in (
                first_start(structure, sample, "exact"),
                yule_walker_start(structure, sample),
            )
        )
        leads.append(yule_walker - least_squares)
        assert vl.fit(y, order=(2, 0)).loglik > max(least_squares, yule_walker) - 0.01
    assert max(leads) > 0.1  # or the second start would not have been put to the test


def test_a_start_that_joins_the_best_would_have_ended_there():
    structure = unrestricted(Orders(2, 1, 1))
    ends, steps = [], []
    for seed in range(8):
        sample = Sample(benchmark_process(2, 1, 1, seed).simulate(200, seed))
        best = climb(structure, sample, first_start(structure, sample, "exact"))
        known = {"rival": best.deviance, "rival_theta": best.theta}
        for start in other_starts(structure, sample):
            theta = admissible(structure, start)
            short = climb(structure, sample, theta, **known)
            if np.array_equal(short.theta, best.theta):
                full = climb(structure, sample, theta)
                ends.append(full.deviance - best.deviance)
                steps.append((short.n_iter, full.n_iter))
    assert len(ends) >= 20
    assert np.allclose(ends, 0, atol=1e-4)
    short_steps, full_steps = np.sum(steps, axis=0)
    assert short_steps < 0.75 * full_steps


@may_warn(vl.IdentificationWarning)
def test_the_search_copes_with_one_residual():
    fixed = {"ar1[y1,y1]": -0.2, "ma1[y1,y1]": 0.1}
    y = np.array([1.0, -2.0])
    res = vl.fit(y, order=(1, 1), trend="n", fixed=fixed)
    assert res.loglik == pytest.approx(dense_loglik(res.process, y[:, None]))


@may_warn(vl.BoundaryWarning, vl.ConvergenceWarning, vl.IdentificationWarning)
def test_sparing_the_margins_leaves_the_verdict_on_identification():
    verdicts = set()
    for seed in range(30):  # white noise has a redundant pair of roots
        order = (1, 1) if seed % 3 else (0, 0)
        y = benchmark_process(2, *order, seed).simulate(100, seed)
        fitted = vl.fit(y, order=(1, 1))._fitted
        problem, theta = fitted.problem, fitted.estimate.theta
        peaks = list(fitted.peaks)
        in_full = weakness(problem, theta, peaks) < weak_below(problem)
        assert is_weak(problem, theta, peaks) == in_full
        verdicts.add(in_full)
    assert verdicts == {True, False}
