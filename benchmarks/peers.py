"""The three contenders, each fitted with its defaults and a mean."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import drvarma as drv
import numpy as np
from statsmodels.tsa.statespace.varmax import VARMAX

import varma_lit as vl
from varma_lit.core.lags import Array, radius


class Run(NamedTuple):
    """One timed fit; the log likelihood is the contender's own, NaN if it failed."""

    seconds: float
    loglik: float


def ours(y: Array, order: tuple[int, ...], **options: Any) -> float:
    return vl.fit(y, order=order, **options).loglik


def ours_with_errors(y: Array, order: tuple[int, int]) -> float:
    res = vl.fit(y, order=order)
    return res.loglik if len(res.bse) else np.nan


def statsmodels(y: Array, order: tuple[int, int], maxiter: int = 50) -> float:
    return float(VARMAX(y, order=order).fit(disp=False, maxiter=maxiter).llf)


def patient(y: Array, order: tuple[int, int]) -> float:
    """statsmodels with four times its default number of iterations."""
    return statsmodels(y, order, 200)


def drvarma(y: Array, order: tuple[int, int]) -> float:
    p, q = order
    settings = {"lam": 1, "d": 0, "scale": 1, "include_mean": True, "method": 2}
    fitted = drv.Model(drv.MultiSeries(y), p=p, q=q, **settings).fit()
    # When its start is not stationary it stops, and its log likelihood is left unset.
    unset = abs(fitted.loglik) < 1e-300 or radius(-np.asarray(fitted.phi)) >= 1
    return np.nan if unset else float(fitted.loglik)


def timed(job: Callable[[], float], budget: float = 0.0, peer: bool = False) -> Run:
    """The median time of a job, repeated until `budget` seconds are spent.

    A peer that raises counts as failed. An error of ours stops the benchmark.
    """
    times: list[float] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while not times or sum(times) < budget:
            start = time.perf_counter()
            try:
                loglik = job()
            except Exception:
                if not peer:
                    raise
                return Run(time.perf_counter() - start, np.nan)
            times.append(time.perf_counter() - start)
    return Run(float(np.median(times)), loglik)
