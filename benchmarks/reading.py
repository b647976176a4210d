"""`read_series` beside `pandas.read_csv` on large clean files, a process for each."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.scale import peak_megabytes
from varma_lit.files.reader import read_series

REPEATS = 3
# For each case, how the table is written, and what pandas must be told to read it.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "ISO dates": ({}, {}),
    "ISO dates, four decimals": ({"float_format": "%.4f"}, {}),
    "no dates": ({"index": False}, {}),
    "row numbers": ({}, {}),
    "German": (
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
        {"sep": ";", "decimal": ","},
    ),
}


def measure(reader: str, path: str, case: str) -> dict[str, float]:
    """The best processor time, and what one reading adds to the peak memory.

    pandas is given the easier job: it leaves the dates as text.
    """
    readers: dict[str, Callable[[], pd.DataFrame]] = {
        "ours": lambda: read_series(path),
        "pandas": lambda: pd.read_csv(path, **CASES[case][1]),
    }
    before, times, added = peak_megabytes(), [], 0
    for _ in range(REPEATS):
        start = time.process_time()
        readers[reader]()
        times.append(time.process_time() - start)
        added = added or peak_megabytes() - before
    return {f"{reader} s": min(times), f"{reader} MB": added}


def run(quick: bool = False) -> pd.DataFrame:
    """A million rows of three series, one a minute."""
    n = 100_000 if quick else 1_000_000
    minutes = pd.date_range("2020", periods=n, freq="min", name="date")
    values = np.random.default_rng(0).normal(size=(n, 3))
    table, rows = pd.DataFrame(values, minutes, ["a", "b", "c"]), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for case in list(CASES)[: 1 if quick else None]:
            rows_numbered = table.reset_index(drop=True)
            written = rows_numbered if case == "row numbers" else table
            written.to_csv(path, **CASES[case][0])
            row = {"case": case, "n": n, "file MB": path.stat().st_size // 2**20}
            for reader in ("ours", "pandas"):
                job = [
                    sys.executable,
                    "-m",
                    "benchmarks.reading",
                    reader,
                    str(path),
                    case,
                ]
                row |= json.loads(subprocess.check_output(job))
            rows.append(row)
    return pd.DataFrame(rows)


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """Our time and memory, and each as a multiple of what pandas takes."""
    ratios = {
        "× time": table["ours s"] / table["pandas s"],
        "× memory": table["ours MB"] / table["pandas MB"],
    }
    return (
        table.set_index("case")
        .join(pd.DataFrame(ratios).set_axis(table["case"]))
        .round(2)
    )


if __name__ == "__main__":
    print(json.dumps(measure(*sys.argv[1:])))
