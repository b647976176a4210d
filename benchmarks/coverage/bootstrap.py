"""Bands with bands="bootstrap"."""

from functools import partial
from typing import Any

import numpy as np

import varma_lit as vl
from benchmarks.coverage.cointegrated import PLAIN
from benchmarks.coverage.readings import STEPS
from benchmarks.coverage.sampling import Design, Draw, Rates, band_covers
from benchmarks.coverage.varma import MIXED, VAR
from varma_lit.core.lags import psi_weights

DRAWS = 79  # in place of 500, for speed; that costs a 95% band about two points


def bands(process: vl.VARMA, model: dict[str, Any], draw: Draw) -> Rates:
    """Orthogonal responses."""
    res, seed = vl.fit(draw.series(process), **model), int(draw.rng.integers(2**32))
    # With a rank each draw is a fit of its own, which is slow.
    how: dict[str, Any] = {"draws": DRAWS} if "rank" in model else {}
    how |= {"bands": "bootstrap", "seed": seed, "progress": False}
    found = res.irf(STEPS, orthogonal=True, **how)
    root = np.linalg.cholesky(process.sigma)
    true = psi_weights(process.ar, process.ma, STEPS) @ root
    return {"irf, bootstrap": band_covers(found, true)}


DESIGNS = [
    Design("VAR(2)", partial(bands, VAR, {"order": (2, 0)}), 240),
    Design("VARMA(1, 1)", partial(bands, MIXED, {"order": (1, 1)}), 200),
    Design(
        "rank 1, order (2, 0)",
        partial(bands, PLAIN, {"order": (2, 0), "rank": 1}),
        20,
    ),
]
