"""A fit with a rank beside the same orders without one, on cointegrated series."""

import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

import varma_lit as vl
from varma_lit.core.lags import Array

ROWS, BURN_IN, DRIFT = 240, 50, 0.3
ALPHA = np.array([[-0.4, 0.1], [0.2, -0.3], [0.0, 0.1]])
BETA = np.array([[1.0, 0.0], [0.0, 1.0], [-1.0, -0.5]])
GAMMA = np.array([[0.3, 0.1, 0.0], [0.0, 0.2, -0.2], [0.1, 0.0, 0.4]])
MA_SIDES = (-0.6, 0.4)  # multiples of the identity


def simulate(rank: int, ma: float, seed: int) -> Array:
    """Three series of order (2, 1), tied by the first `rank` relations."""
    shocks = np.random.default_rng(seed).standard_normal((BURN_IN + ROWS, 3))
    y, pull = np.zeros_like(shocks), ALPHA[:, :rank] @ BETA[:, :rank].T
    for t in range(2, len(y)):
        expected = DRIFT + pull @ y[t - 1] + GAMMA @ (y[t - 1] - y[t - 2])
        y[t] = y[t - 1] + expected + shocks[t] + ma * shocks[t - 1]
    return y[BURN_IN:]


def measure(samples: list[Array], rank: int) -> dict[str, float]:
    """Each contender's total processor time, and its count of converged fits."""
    contenders: dict[str, dict[str, Any]] = {
        "rank": {"order": (2, 1), "rank": rank},
        "levels": {"order": (2, 1)},
        "differences": {"order": (1, 1, 1), "trend": "c"},
    }
    row: dict[str, float] = {}
    for name, model in contenders.items():
        vl.fit(samples[0], **model)  # so that no import is timed
        start = time.process_time()
        row[f"{name} converged"] = sum(vl.fit(y, **model).converged for y in samples)
        row[f"{name} s"] = time.process_time() - start
    return row


def run(quick: bool = False) -> pd.DataFrame:
    """Twenty samples for each true rank and MA side."""
    seeds, rows = range(3 if quick else 20), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vl.VarmaWarning)
        for rank in (1, 2):
            for ma in MA_SIDES:
                samples = [simulate(rank, ma, seed) for seed in seeds]
                design = {"rank": rank, "ma": ma, "samples": len(samples)}
                rows.append(design | measure(samples, rank))
    return pd.DataFrame(rows)


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """The time of a fit with a rank, and its ratio to those of the other two."""
    table = table.set_index(["rank", "ma"])
    shown = {
        "ms a fit": 1000 * table["rank s"] / table["samples"],
        "converged": table["rank converged"] / table["samples"],
        "× levels": table["rank s"] / table["levels s"],
        "× differences": table["rank s"] / table["differences s"],
    }
    return pd.DataFrame(shown).round(2)
