"""The time of statsforecast's AutoARIMA, as a script for an environment of its own.

It reads a JSON list of (columns, period, steps), and prints the seconds for each.
"""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA


def seconds(columns: list[list[float]], period: int, steps: int) -> float:
    """The processor time to choose, fit and forecast each series, with intervals."""
    start = time.process_time()
    for column in columns:
        model = AutoARIMA(season_length=period, approximation=True)
        model.forecast(np.array(column), steps, level=[95])
    return time.process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jobs = json.load(sys.stdin)
    seconds([jobs[0][0][0][:30]], period=1, steps=1)  # a warm-up
    print(json.dumps([seconds(*job) for job in jobs]))
