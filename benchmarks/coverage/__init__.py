"""How often intervals cover and tests reject, beside the rates that they claim.

    make coverage ARGS="varma --quick"      a short run of one group
    make coverage ARGS="varma --publish"    rewrite its file in results/coverage/
    make coverage ARGS="--scale 4"          every group, with four times the samples

A group is a module of this folder with a list `DESIGNS`. To add one, write the module
and name it in `GROUPS`; record it, and give it a table in nbs/guides/coverage.ipynb.
"""

import time
import warnings
import zlib
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import varma_lit as vl
from benchmarks.coverage.sampling import CONDITIONS, MAIN, Design, Draw

GROUPS = ["varma", "methods", "cointegrated", "rank", "bootstrap", "auto", "structural"]
RESULTS = Path(__file__).parents[1] / "results" / "coverage"


def designs(group: str) -> list[Design]:
    """The designs of a group."""
    return list(import_module(f"benchmarks.coverage.{group}").DESIGNS)


def measure(
    design: Design, shocks: str, rows: int, samples: int, seed: int
) -> pd.DataFrame:
    """A design's rates in one condition. Every sample counts, even if it warned."""
    rng = np.random.default_rng(
        [seed, rows, zlib.crc32(f"{design.name}{shocks}".encode())]
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vl.VarmaWarning)
        found = [design.measure(Draw(rng, rows, shocks)) for _ in range(samples)]
    shares = pd.DataFrame([{x: one[x].share for x in one} for one in found])
    table = {
        "design": design.name,
        "quantity": shares.columns,
        "nominal": [found[0][name].nominal for name in shares],
        "shocks": shocks,
        "rows": rows,
        "rate": shares.mean().to_numpy(),
        "error": shares.sem().to_numpy(),
        "samples": shares.count().to_numpy(),
        "seed": seed,
    }
    return pd.DataFrame(table)


def run(group: str, seed: int, quick: bool = False, scale: float = 1) -> pd.DataFrame:
    """Every design of a group; the main condition has four times the samples."""
    tables = []
    for design in designs(group):
        start = time.process_time()
        for condition in [MAIN] if quick else CONDITIONS:
            share = 5 if quick else 1 if condition == MAIN else 4
            samples = max(round(scale * design.samples / share), 2)
            tables.append(measure(design, *condition, samples, seed))
        print(f"{design.name}: {time.process_time() - start:.0f} s", flush=True)
    return pd.concat(tables, ignore_index=True)


def recorded(group: str) -> pd.DataFrame:
    """What the last published run of a group found."""
    return pd.read_csv(RESULTS / f"{group}.csv")


def misses(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the main condition that cover under 90%, or reject over 9%."""
    main = table[(table["shocks"] == MAIN[0]) & (table["rows"] == MAIN[1])]
    return main[
        np.where(main["nominal"] > 0.5, main["rate"] < 0.9, main["rate"] > 0.09)
    ]


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """Per cent, with Monte Carlo errors: a row for each design and quantity."""
    errors = np.ceil(100 * table["error"])  # so that none reads as zero
    pairs = zip(100 * table["rate"], errors, strict=True)
    cells = table.assign(
        nominal=(100 * table["nominal"]).round().astype(int),
        text=[f"{rate:.0f}±{error:.0f}" for rate, error in pairs],
    )
    rows, columns = ["design", "quantity", "nominal"], ["shocks", "rows"]
    return cells.pivot_table("text", rows, columns, aggfunc="first", sort=False)
