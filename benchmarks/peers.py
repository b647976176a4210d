"""The three contenders, each fitted with its defaults and a mean."""

import resource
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


def drvarma(y: Array, order: tuple[int, int]) -> float:
    p, q = order
    settings = {"lam": 1, "d": 0, "scale": 1, "include_mean": True, "method": 2}
    fitted = drv.Model(drv.MultiSeries(y), p=p, q=q, **settings).fit()
    # When its start is not stationary it stops, and its log likelihood is left unset.
    unset = abs(fitted.loglik) < 1e-300 or radius(-np.asarray(fitted.phi)) >= 1
    return np.nan if unset else float(fitted.loglik)


def processor_time() -> float:
    """Seconds of processor time so far, in this process and its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(job: Callable[[], float], budget: float = 0.0, peer: bool = False) -> Run:
    """The median processor time of a job, repeated until `budget` seconds are spent.

    A peer that raises counts as failed. An error of ours stops the benchmark.
    """
    times: list[float] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while not times or sum(times) < budget:
            start = processor_time()
            try:
                loglik = job()
            except Exception:
                if not peer:
                    raise
                return Run(processor_time() - start, np.nan)
            times.append(processor_time() - start)
    return Run(float(np.median(times)), loglik)
