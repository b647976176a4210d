"""Large problems, each in a process of its own so that its peak memory is its own."""

import json
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

# k, p, q, n, the MA radius, the method
CASES = [
    (10, 1, 1, 2_000, 0.6, "exact"),
    (10, 1, 1, 2_000, 0.6, "spliid"),
    (10, 1, 1, 2_000, 0.6, "automatic"),
    (20, 1, 1, 5_000, 0.6, "exact"),
    (3, 1, 1, 100_000, 0.6, "exact"),
    (3, 1, 1, 1_000_000, 0.6, "exact"),
    (3, 1, 1, 100_000, 0.999, "exact"),
    (3, 1, 1, 1_000_000, 0.999, "exact"),
    (50, 1, 1, 10_000, 0.6, "exact"),
    (50, 1, 1, 10_000, 0.6, "spliid"),
    (10, 50, 0, 80_000, 0.6, "exact"),
]


def peak_megabytes() -> int:
    """This process's peak memory. On Linux, getrusage would count the parent's too."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 2**20
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) // 2**10


def measure(
    k: int, p: int, q: int, n: int, radius: float, method: str
) -> dict[str, Any]:
    """The best processor time in a second of fits, and this process's peak memory."""
    import varma_lit as vl
    from varma_lit.core.examples import benchmark_process

    warnings.simplefilter("ignore", vl.VarmaWarning)
    y, times = benchmark_process(k, p, q, radii=(0.8, radius)).simulate(n), [0.0]
    while sum(times) < 1:
        start = time.process_time()
        res = vl.fit(y) if method == "automatic" else vl.fit(y, (p, q), method=method)
        times.append(time.process_time() - start)
    found = {"seconds": min(times[1:]), "peak MB": peak_megabytes()}
    return found | {"converged": res.converged, "loglik": res.loglik}


def isolated(case: tuple[Any, ...]) -> dict[str, Any]:
    """`measure` in a new process on one BLAS thread."""
    names = ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"]
    env = os.environ | dict.fromkeys(names, "1")
    command = [sys.executable, "-m", "benchmarks.scale", json.dumps(case)]
    return dict(json.loads(subprocess.check_output(command, env=env)))


def run(quick: bool = False) -> pd.DataFrame:
    """Seconds, peak memory and the log likelihood of each case."""
    rows = []
    small = [(2, 1, 1, 200, 0.6, "exact"), (5, 1, 1, 1_000, 0.6, "exact")]
    for case in small + CASES[: 2 if quick else None]:
        k, p, q, n, radius, method = case
        row = {"k": k, "order": str((p, q)), "n": n, "MA radius": radius if q else 0}
        row |= {"method": method} | isolated(case)
        rows.append(row)
    return pd.DataFrame(rows)


if __name__ == "__main__":
    print(json.dumps(measure(*json.loads(sys.argv[1]))))
