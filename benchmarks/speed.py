"""The default fit beside both peers, on simulated samples of moderate size."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks import peers
from varma_lit.core.examples import benchmark_process

CASES = [(2, (1, 1), 200), (3, (1, 1), 500), (3, (2, 2), 500), (5, (1, 1), 1000)]


def run(quick: bool = False) -> pd.DataFrame:
    """Seconds and log likelihoods; each seed draws a process and a sample of it."""
    rows = []
    for k, order, n in CASES[: 2 if quick else None]:
        for seed in range(1 if quick else 3):
            y = benchmark_process(k, *order, seed).simulate(n, seed)
            row = {"k": k, "order": str(order), "n": n, "seed": seed}
            for name in (
                "ours",
                "ours_with_errors",
                "statsmodels",
                "patient",
                "drvarma",
            ):
                job, peer = partial(getattr(peers, name), y, order), "ours" not in name
                row[f"{name} s"], row[f"{name} loglik"] = peers.timed(job, 0.7, peer)
            rows.append(row)
    return pd.DataFrame(rows).drop(columns="ours_with_errors loglik")


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """For each case, the median ratio over the seeds and the worst gap in loglik."""
    best = table[["statsmodels loglik", "patient loglik", "drvarma loglik"]].max(axis=1)
    ratios = table.assign(
        ms=1000 * table["ours s"],
        statsmodels=table["statsmodels s"] / table["ours s"],
        patient=table["patient s"] / table["ours s"],
        drvarma=table["drvarma s"] / table["ours s"],
        lead=table["ours loglik"] - best,
    )
    out = ratios.groupby(["k", "order", "n"]).agg(
        **{
            "ours, ms": ("ms", "median"),
            "× statsmodels": ("statsmodels", "median"),
            "× statsmodels, maxiter=200": ("patient", "median"),
            "× drvarma": ("drvarma", "median"),
            "least loglik lead": ("lead", "min"),
        }
    )
    return out.apply(
        lambda column: np.round(column, 3 if "loglik" in column.name else 1) + 0
    )
