"""How often each search finds every Kronecker index, and how long it takes."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from varma_lit.api.identification import identify
from varma_lit.core.lags import Array
from varma_lit.papers.poskitt_1992 import STUDY, random_echelon

Search: TypeAlias = Callable[[Array], tuple[int, ...]]


def drvarma(y: Array) -> tuple[int, ...]:
    from drvarma import echelon

    return tuple(map(int, echelon.search(y).best.n))


SEARCHES: dict[str, Search] = {
    "varma_lit": lambda y: identify(y).indices,
    "Poskitt": lambda y: identify(y, "poskitt").indices,
    "drvarma": drvarma,
}


def samples(T: int, count: int, seed: int) -> Iterator[tuple[tuple[int, ...], Array]]:
    """`count` samples for each set of indices, each from a newly drawn process."""
    for system, indices in enumerate(STUDY):
        for draw in range(count):
            rng = np.random.default_rng([seed, system, draw])
            yield indices, random_echelon(indices, rng).simulate(T, rng)


def run(quick: bool = False) -> pd.DataFrame:
    """Hit rate, its standard error and CPU seconds a sample, by T and search.

    Every search sees the same samples, whose seed had no part in tuning ours.
    """
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for T in (200,) if quick else (200, 500, 100):
            for indices, y in samples(T, 2 if quick else 50, seed=1992):
                for name, search in SEARCHES.items():
                    start = time.process_time()
                    hit = search(y) == indices
                    rows.append((T, name, hit, time.process_time() - start))
    trials = pd.DataFrame(rows, columns=["T", "search", "hit", "seconds"])
    return trials.groupby(["T", "search"], as_index=False).agg(
        samples=("hit", "size"),
        hit_rate=("hit", "mean"),
        std_err=("hit", "sem"),
        seconds=("seconds", "mean"),
    )


if __name__ == "__main__":
    print(run().round(3).to_string(index=False))
