"""`identify`, `fit` with no order, and `select_order`."""

import io
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from expected_warnings import ignoring
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import varma_lit as vl
from varma_lit.api.identification import identify
from varma_lit.api.selection import select_order
from varma_lit.core.examples import benchmark_process
from varma_lit.core.lags import multiply, solve_lags
from varma_lit.core.progress import progress
from varma_lit.estimation import order_search
from varma_lit.models.specification import Specification
from varma_lit.models.varma.fit import choose
from varma_lit.papers.poskitt_1992 import STUDY, random_echelon
from varma_lit.tables.table import as_table

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::varma_lit.BoundaryWarning", "ignore::varma_lit.DataWarning"
)

SEARCHES = ["refined", "poskitt"]
FOLLOWER = vl.VARMA(
    np.outer([1, 0.8], [0.6, 0]), np.outer([1, 0.8], [0.6, 0.4]), np.eye(2)
)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.fixture
def y():
    """A sample whose indices are (1, 0)."""
    return FOLLOWER.simulate(400)


def test_west_german_indices(growth):
    assert identify(growth[:75]).indices == (0, 2)
    assert identify(growth[:75], "poskitt", penalty=2).indices == (0, 2)
    assert vl.fit(growth).kronecker == (0, 2)


def test_table_agrees_with_the_fit(y):
    found, res = identify(y * [1e3, 1]), vl.fit(y * [1e3, 1])
    best = found.table.iloc[0]
    assert found.indices == best["indices"] == res.kronecker == (1, 0)
    assert best["bic"] == pytest.approx(res.bic, abs=0.2)
    assert found.table["criterion"].is_monotonic_increasing and len(found.table) > 2
    assert repr(found).startswith("Kronecker indices (1, 0) for y1, y2\n")


def test_names_stay_text_in_html(y):
    html = identify(pd.DataFrame(y, columns=["<b>", "c"]), "poskitt")._repr_html_()
    assert "&lt;b&gt;" in html and "<b>" not in html


@settings(max_examples=5)
@given(st.sampled_from(STUDY[:5]), st.integers(0, 2**32))
def test_units_do_not_matter(nu, seed):
    rng = np.random.default_rng(seed)
    y = random_echelon(nu, rng).simulate(150, rng)
    other = (y + rng.uniform(-50, 50, 2)) * 10 ** rng.uniform(-30, 30, 2) * [1, -1]
    for how in {}, {"method": "poskitt"}, {"method": "poskitt", "penalty": "trace"}:
        assert identify(y, **how).indices == identify(other, **how).indices


@pytest.mark.parametrize("method", SEARCHES)
def test_order_of_columns_keeps_the_sorted_indices(y, method):
    assert identify(y, method).indices == identify(y[:, ::-1], method).indices == (1, 0)


@pytest.mark.parametrize("method", ["exact", "poskitt"])
@pytest.mark.parametrize("k", [1, 3])
def test_white_noise_forecasts_its_mean(k, method):
    y = noise(300, k)
    res = vl.fit(y, method=method)
    assert res.kronecker == (0,) * k
    np.testing.assert_allclose(res.forecast(2).mean, [y.mean(axis=0)] * 2, atol=1e-6)


def test_a_pure_var_wins_where_it_is_true():
    y = benchmark_process(3, 2, 0).simulate(400)
    res, found = vl.fit(y), identify(y)
    assert (res.order, res.kronecker, found.var_order) == ((2, 0, 0), None, 2)
    assert "VAR(2)" in repr(found).splitlines()[0]


def test_a_true_unit_root_survives_the_surcharge():
    assert vl.fit(np.diff(noise(301, 2), axis=0)).kronecker == (1, 1)


@pytest.mark.parametrize("method", ["exact", "conditional", "spliid", "poskitt"])
def test_differences_trend_and_inputs_are_honoured(y, method):
    x = np.random.default_rng(1).standard_normal((400, 1))
    y = y + solve_lags(-FOLLOWER.ar, x * [3, 2.4]) + 0.05 * np.arange(400)[:, None]
    model = {"exog": x.cumsum(0), "trend": "ct", "method": method}
    res = vl.fit(y.cumsum(0), order=(None, 1, None), **model)
    assert (res.kronecker, res.order, res.method) == ((1, 0), (1, 1, 1), method)


def test_seasonal_factors_are_honoured():
    ma = multiply(FOLLOWER.ma, 0.7 * np.eye(2)[None], 4)
    y = vl.VARMA(FOLLOWER.ar, ma, np.eye(2)).simulate(400)
    assert identify(y, seasonal_order=(0, 0, 1, 4)).indices == (1, 0)


def test_gaps_do_not_pass_for_dynamics(y):
    y[:150, 0] = y[200:260, 1] = y[300::17] = np.nan
    assert identify(y).indices == (1, 0)
    white = noise(200, 2)
    white[::2, 1] = np.nan
    assert identify(white).indices == (0, 0)


@pytest.mark.parametrize("size", [0, 1e-6])
def test_complete_rows_that_hardly_vary_do_not_mislead(size):
    """One column replaces another, and they overlap only while all are at rest."""
    y = benchmark_process(3, 1, 0).simulate(200)
    y[70:120] *= size
    y[:70, 1] = y[120:, 2] = np.nan
    table = identify(y, max_index=1).table
    independent = np.nansum(norm.logpdf(y, np.nanmean(y, 0), np.nanstd(y, 0)))
    assert table["loglik"].min() > independent
    assert table["bic"][0] <= table["bic"][table["model"] == "VAR(1)"].item() + 10


def test_the_simplest_models_are_always_candidates():
    table = identify(benchmark_process(2, 2, 2).simulate(300)).table
    listed = set(zip(table["model"], table["indices"], strict=True))
    assert {("echelon", (0, 0)), ("VAR(1)", (1, 1))} <= listed


@pytest.mark.parametrize(("large", "chosen"), [(0, "VAR"), (300, "echelon")])
def test_only_a_small_form_that_is_stuck_gets_a_full_climb(
    y, monkeypatch, large, chosen
):
    monkeypatch.setattr(order_search, "TUNED", order_search.Tuning(steps=1))
    monkeypatch.setattr(order_search, "ROUGH_TOLERANCE", 1e-9)
    monkeypatch.setattr(order_search, "MANY_PARAMETERS", large)
    found = identify(y)
    assert found.table["model"][0].startswith(chosen) and found.indices == (1, 0)
    assert ("did not converge" in repr(found)) == (chosen == "VAR")
    assert vl.fit(y).converged


def test_the_search_shows_what_it_is_fitting(y, monkeypatch):
    terminal = io.StringIO()
    monkeypatch.setattr(terminal, "isatty", lambda: True)
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("varma_lit.core.progress.REDRAW", 0)
    monkeypatch.delenv("VARMA_LIT_PROGRESS", raising=False)
    with progress("Fitting", patience=0):
        identify(y)
    assert "Choosing a model: indices (1, 0)" in terminal.getvalue()


def pinned(y, **orders):
    spec = choose(Specification(**orders), as_table(y), None)[0]
    assert spec.kronecker is None
    return spec.p, spec.q


@pytest.mark.parametrize(("p", "q"), [(0, 0), (2, 0), (0, 2), (1, 1), (2, 1)])
def test_one_order_pinned_and_the_other_found(p, q):
    ar = np.array([[[0.5, 0.2], [0, 0.4]], [[-0.5, 0], [0.2, -0.4]]])
    ma = np.array([[[0.6, 0], [0.3, 0.5]], [[0.4, 0.1], [0, 0.4]]])
    y = vl.VARMA(ar[:p], ma[:q], np.eye(2)).simulate(400)
    assert pinned(y, p=p) == pinned(y, q=q) == pinned(y * [1e6, -1e-3], q=q) == (p, q)


def test_a_pinned_order_is_kept_where_it_is_wrong():
    y = vl.VARMA([0.9], [], 1.0).simulate(1000)
    p, q = pinned(y, p=0)
    assert p == 0 and q > 6
    assert pinned(noise(100, 2), q=3)[1] == pinned(noise(100, 2), p=3)[0] == 3


def test_a_pinned_search_takes_gaps_seasons_and_short_samples(y):
    y[::23, 0] = np.nan
    assert pinned(y.cumsum(0)[:, 1], q=0, d=1, seasonal=(1, 0, 0, 4))[0] > 0
    assert pinned(y, p=1) == (1, 1)
    assert pinned(noise(8, 2), p=1) == (1, 0)
    with pytest.raises(vl.InputError, match="Too few rows"):
        pinned(noise(20, 2), p=9)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("most", [0, 1])
def test_max_index(method, most):
    y = benchmark_process(2, 2, 2).simulate(300)
    assert identify(y, method, max_index=most).indices == (most, most)


@pytest.mark.parametrize("method", ["exact", "poskitt"])
@pytest.mark.parametrize("shape", [(3, 1), (8, 1), (20, 1), (5, 3), (20, 3), (30, 10)])
def test_short_samples_get_a_model_that_they_can_afford(shape, method):
    with ignoring(vl.IdentificationWarning, match="The maximum is degenerate"):
        res = vl.fit(noise(*shape).cumsum(0), method=method)
    assert np.isfinite(res.forecast(2).se).all(axis=None)


TIME = np.arange(120.0)[:, None]
AWKWARD = {
    "walk": noise(120, 2).cumsum(0),
    "trend": TIME * [1, 2] + noise(120, 2),
    "explosive": 1.05**TIME * [1, 2] + noise(120, 2),
    "twins": noise(120, 1) + 1e-5 * noise(120, 2),
    "spikes": np.eye(50)[:, [3, 20]],
}


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_give_finite_criteria(name, method):
    assert np.isfinite(identify(AWKWARD[name], method).table["criterion"]).all()


def test_identify_warns_as_fit_does():
    def data_warnings(function):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            function(np.log(vl.datasets.load("west_german_seasonal")))
        return [str(w.message) for w in caught if w.category is vl.DataWarning]

    messages = data_warnings(identify)
    assert messages == data_warnings(vl.fit)
    assert "order=" in messages[0] and "seasonal_order=" in messages[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "poskit"}, "Did you mean 'poskitt'"),
        ({"penalty": "log"}, "penalty belongs to"),
        ({"method": "poskitt", "penalty": "bic"}, "must be one of"),
        ({"method": "poskitt", "penalty": -1}, "give a number"),
        ({"method": "poskitt", "penalty": np.nan}, "give a number"),
        ({"method": "poskitt", "seasonal_order": (1, 0, 0, 4)}, "seasonal factors"),
        ({"max_index": -1}, "max_index"),
        ({"d": 0.5}, "whole number"),
    ],
)
def test_identify_refuses(y, arguments, message):
    with pytest.raises(vl.InputError, match=message):
        identify(y, **arguments)


def test_poskitt_search_refuses_gaps(y):
    y[5, 0] = np.nan
    with pytest.raises(vl.InputError, match="missing values"):
        identify(y, "poskitt")


def test_grid_rows_are_the_fits(growth):
    model = {"trend": "n", "exog": noise(len(growth))}
    table = select_order(growth.cumsum(), 1, 1, d=1, **model)
    assert list(table.index) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    res = vl.fit(growth.cumsum(), order=(1, 1, 0), **model)
    expected = [res.loglik, res.n_params, res.aic, res.bic, res.hqic]
    assert list(table.loc[1, 0][:5]) == pytest.approx(expected)


def test_grid_marks_failures_and_doubts():
    table = select_order(np.diff(noise(101)), 0, 1)
    assert (
        list(table["status"]) == ["ok", "doubtful"] and "circle" in table["note"][0, 1]
    )
    table = select_order(noise(100), 1, 0, fixed={"ar1[y1,y1]": 0.1})
    assert list(table["status"]) == ["failed", "ok"] and table["bic"].idxmin() == (1, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"max_p": -1}, "max_p"),
        ({"order": (1, 1)}, "must be one of"),
        ({"trnd": "c"}, "Did you mean 'trend'"),
        ({"method": "exactly"}, "method is"),
    ],
)
def test_grid_refuses(y, arguments, message):
    with pytest.raises(vl.InputError, match=message):
        select_order(y, **arguments)


@pytest.mark.slow
def test_ten_series():
    assert vl.fit(benchmark_process(10, 1, 1).simulate(2000)).kronecker == (1,) * 10
