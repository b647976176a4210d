"""`vl.auto` forecasts real systems, beside a VAR and other peers.

VARMA_LIT_CONTEST names a folder. Its systems/*.csv hold one system each, with dates
such as 1960, 1960Q1 or 1960-01 in the first column. It may also hold ETTh1.csv, and
peers.csv, with a row of other peers' errors for each system. VARMA_LIT_STATSFORECAST
may name a Python that has statsforecast, for the time of AutoARIMA.
"""

import json
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import varma_lit as vl
from benchmarks.scale import peak_megabytes
from varma_lit.core.lags import Array, Indices

Systems = dict[str, pd.DataFrame]
Scores = Iterator[tuple[str, dict[str, float]]]  # each system's name and figures
Forecaster = Callable[[pd.DataFrame, int], Array]

ORIGINS = 20
PERIODS = {"Q": 4, "M": 12, "D": 7, "h": 24}
PEERS = ["var", "vecm", "bvar", "autoarima", "autoets"]
MOST_FOR_FIT, MOST_FOR_AUTOARIMA = 3, 8  # series, beyond which these take too long
# The systems whose every column is 100 times a logarithm.
LOGGED = [
    "aus_retail_food",
    "aus_tourism",
    "lydia_pinkham",
    "mink_muskrat",
    "tsay_bonds",
    "tsay_durables",
    "tsay_gdp",
    "tsay_housing",
    "us_hog",
    "us_output",
    "yap_reinsel_rates",
]


def read_system(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, index_col=0, converters={0: str})
    return table.set_axis(pd.PeriodIndex([pd.Period(str(t)) for t in table.index]))


def period(y: pd.DataFrame) -> int:
    """The rows in the calendar's cycle, or 1."""
    is_dated = isinstance(y.index, pd.PeriodIndex)
    return PERIODS.get(y.index.freqstr[0], 1) if is_dated else 1


def horizon(y: pd.DataFrame) -> int:
    return 6 if period(y) == 12 else 4


def origins(y: pd.DataFrame, steps: int) -> Indices:
    """The numbers of rows from which forecasts are made."""
    spaced = np.linspace(len(y) * 3 // 5, len(y) - steps, ORIGINS)
    return np.unique(spaced.astype(int))


def misses(y: pd.DataFrame, forecaster: Forecaster, steps: int) -> Array:
    """What the forecaster gives less what came, with the origins on the first axis."""
    values = y.to_numpy(float)
    return np.array(
        [forecaster(y[:t], steps) - values[t : t + steps] for t in origins(y, steps)]
    )


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.nanmean(np.log(values))))


def error(missed: Array) -> float:
    """The geometric mean, over horizons and series, of the root mean squared error."""
    return geometric_mean(np.sqrt(np.mean(missed**2, axis=0)))


def coverage(lower_missed: Array, upper_missed: Array) -> float:
    return float(np.mean((lower_missed < 0) & (upper_missed > 0)))


def by_auto(y: pd.DataFrame, steps: int, log: bool | None = None) -> Array:
    """(3, steps, k): the forecast, and the ends of its 95% interval."""
    ahead = vl.auto(y, log=log).forecast(steps)
    return np.array([ahead.mean, ahead.lower, ahead.upper])


def has_season(y: pd.DataFrame) -> bool:
    """Whether dummies explain 25% of the median series' changes, or 50% of any."""
    changes = y.diff()[1:]
    means = changes.groupby(np.arange(len(changes)) % period(y)).transform("mean")
    shares = means.var() / changes.var()
    return bool(shares.median() > 0.25 or shares.max() > 0.5)


def by_var(y: pd.DataFrame, steps: int, seasonal: bool = False) -> Array:
    """statsmodels' VAR by AIC, of up to a season's lags, and 4 at the least."""
    from statsmodels.tsa.api import VAR

    values, (n, k), s = y.to_numpy(float), y.shape, period(y)
    past = future = None
    if seasonal:
        past, future = np.split(np.eye(s)[np.arange(n + steps) % s, 1:], [n])
    # AIC runs to the longest model where that leaves few rows for each coefficient.
    longest = max(min(max(s, 4), n // (3 * k)), 1)
    model = VAR(values, past)
    fit = model.fit(max(model.select_order(longest).aic, 1))
    return fit.forecast(values[-fit.k_ar :], steps, future)


def by_var_of_changes(y: pd.DataFrame, steps: int, seasonal: bool) -> Array:
    changes = by_var(y.diff()[1:], steps, seasonal)
    return y.to_numpy(float)[-1] + changes.cumsum(axis=0)


def by_last_value(y: pd.DataFrame, steps: int) -> Array:
    return y.to_numpy(float)[[-1] * steps]


def by_fit(y: pd.DataFrame, steps: int, seasonal: bool) -> Array:
    """(4, steps, k): the interval's ends, without and with parameter uncertainty."""
    if seasonal:
        res = vl.fit(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, period(y)))
    else:
        res = vl.fit(y, order=(1, 1, 1), trend="c")
    plain, wide = (res.forecast(steps, parameter_uncertainty=x) for x in (False, True))
    return np.array([plain.lower, plain.upper, wide.lower, wide.upper])


def in_levels(systems: Systems) -> Scores:
    """The contest itself."""
    for name, y in systems.items():
        steps, var = horizon(y), partial(by_var_of_changes, seasonal=has_season(y))
        mean, lower, upper = misses(y, by_auto, steps).swapaxes(0, 1)
        figures = {
            "series": y.shape[1],
            "rows": len(y),
            "ours": error(mean),
            "var": error(misses(y, var, steps)),
            "last value": error(misses(y, by_last_value, steps)),
            "covered": coverage(lower, upper),
        }
        yield name, figures


def given_peers(folder: Path, systems: Systems) -> Scores:
    """The errors that peers.csv holds."""
    if (path := folder / "peers.csv").exists():
        peers = pd.read_csv(path, index_col=0).rename(columns={"var": "given var"})
        for name in peers.index.intersection(list(systems)):
            yield name, peers.loc[name].dropna().to_dict()


def stationary(systems: Systems) -> Scores:
    """One step ahead, on the changes of the systems that have no season."""
    for name, y in systems.items():
        if not has_season(y):
            changes = y.diff()[1:]
            ours, var = misses(changes, by_auto, 1)[:, 0], misses(changes, by_var, 1)
            yield name, {"ours": error(ours), "var": error(var)}


def unlogged(systems: Systems) -> Scores:
    """The errors in the published units, with the logarithms left open or given."""
    for name in filter(systems.__contains__, LOGGED):
        y = np.exp(systems[name] / 100)
        ours, by_hand = (
            error(misses(y, partial(by_auto, log=log), horizon(y))[:, 0])
            for log in (None, True)
        )
        yield name, {"ours": ours, "by hand": by_hand}


def intervals_of_fit(systems: Systems) -> Scores:
    """The coverage of `vl.fit`'s intervals."""
    for name, y in systems.items():
        if y.shape[1] <= MOST_FOR_FIT:
            fit = partial(by_fit, seasonal=has_season(y))
            ends = misses(y, fit, horizon(y)).swapaxes(0, 1)
            yield name, {"plain": coverage(*ends[:2]), "wide": coverage(*ends[2:])}


def seconds(y: pd.DataFrame) -> float:
    """The processor time of a fit and a forecast with intervals, after a warm-up."""
    by_auto(y.iloc[:, :2], horizon(y))
    start = time.process_time()
    by_auto(y, horizon(y))
    return time.process_time() - start


def times(systems: Systems) -> Scores:
    """Our time and AutoARIMA's, at the middle origin."""
    if not (python := os.environ.get("VARMA_LIT_STATSFORECAST")):
        return
    samples = {
        name: y[: int(np.median(origins(y, horizon(y))))]
        for name, y in systems.items()
        if y.shape[1] <= MOST_FOR_AUTOARIMA
    }
    jobs = [(y.T.to_numpy().tolist(), period(y), horizon(y)) for y in samples.values()]
    command = [python, str(Path(__file__).with_name("autoarima.py"))]
    theirs = json.loads(
        subprocess.check_output(command, input=json.dumps(jobs), text=True)
    )
    for (name, y), peer in zip(samples.items(), theirs, strict=True):
        yield name, {"ours": seconds(y), "autoarima": peer}


def widest(folder: Path, systems: Systems) -> Scores:
    """The time and memory for all the rows of the widest system, in a new process."""
    name = max(systems, key=lambda name: systems[name].shape[1])
    command = [
        sys.executable,
        "-m",
        "benchmarks.contest",
        f"{folder}/systems/{name}.csv",
    ]
    yield name, json.loads(subprocess.check_output(command))


def held_out(folder: Path) -> Systems:
    """Systems that played no part in the design of `vl.auto`."""
    from statsmodels.datasets import copper, fertility, grunfeld

    firms = grunfeld.load_pandas().data
    invested = firms.pivot(index="year", columns="firm", values="invest")
    births = (
        fertility.load_pandas().data.set_index("Country Code").loc[:, "1960":"2011"]
    )
    systems = {
        "grunfeld_largest_4": invested[invested.mean().nlargest(4).index],
        "copper": copper.load_pandas().data.drop(columns="TIME"),
        "fertility_g7": births.T[["CAN", "DEU", "FRA", "GBR", "ITA", "JPN", "USA"]],
    }
    systems = {name: y.reset_index(drop=True) for name, y in systems.items()}
    for name in vl.datasets.names():
        try:
            y = vl.datasets.load(name)
        except vl.datasets.MissingData:
            print(f"{name} is left out. To fetch it, run: varma-lit data")
        else:
            systems[name] = (
                y.to_period() if isinstance(y.index, pd.DatetimeIndex) else y
            )
    if (path := folder / "ETTh1.csv").exists():
        hourly = pd.read_csv(path, index_col=0, parse_dates=True)
        systems["ETTh1_last_3000_hours"] = hourly[-3000:].to_period("h")
        systems["ETTh1_daily_means"] = hourly.resample("D").mean().to_period("D")
    return systems


def trials(folder: Path, quick: bool) -> list[tuple[str, Scores]]:
    """Each trial's name, and its scores, which are worked out as they are read."""
    paths = sorted(folder.glob("systems/*.csv"))
    if not paths:
        sys.exit("contest: set VARMA_LIT_CONTEST to a folder that holds systems/*.csv")
    systems = {path.stem: read_system(path) for path in paths[: 3 if quick else None]}
    return [
        ("contest", in_levels(systems)),
        ("contest", given_peers(folder, systems)),
        ("stationary", stationary(systems)),
        ("unlogged", unlogged(systems)),
        ("intervals of fit", intervals_of_fit(systems)),
        ("time", times(systems)),
        ("widest", widest(folder, systems)),
        ("held out", in_levels({} if quick else held_out(folder))),
    ]


def run(quick: bool = False) -> pd.DataFrame:
    """A row for each figure of each system in each trial."""
    folder = Path(os.environ.get("VARMA_LIT_CONTEST", "."))
    with warnings.catch_warnings(action="ignore"):
        rows = [
            (trial, system, figure, value)
            for trial, scores in trials(folder, quick)
            for system, figures in scores
            for figure, value in figures.items()
        ]
    return pd.DataFrame(rows, columns=["trial", "system", "figure", "value"])


def figures_of(table: pd.DataFrame, trial: str) -> pd.DataFrame:
    """One trial, with a row for each system."""
    rows = table[table["trial"] == trial]
    wide = rows.pivot(index="system", columns="figure", values="value")
    return wide[rows["figure"].unique()].rename_axis(columns=None)


def over_peers(table: pd.DataFrame, trial: str) -> pd.DataFrame:
    """Our figure over each peer's, for each system of one trial."""
    figures = figures_of(table, trial)
    peers = figures.filter([*PEERS, "given var", "last value", "by hand"])
    return peers.rdiv(figures["ours"], axis=0)


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """The headline figures of the trials that were run."""
    lines, ran = {}, set(table["trial"])
    for trial in filter(
        ran.__contains__, ["contest", "held out", "stationary", "unlogged"]
    ):
        ratios, figures = over_peers(table, trial), figures_of(table, trial)
        for peer in ratios:
            lines[trial, f"error over {peer}"] = geometric_mean(ratios[peer])
        lines[trial, f"worst system, over {ratios.columns[0]}"] = ratios.iloc[
            :, 0
        ].max()
        if "covered" in figures:
            lines[trial, "coverage of 95% intervals"] = figures["covered"].mean()
    if "intervals of fit" in ran:
        covered = figures_of(table, "intervals of fit").mean()
        lines["vl.fit", "coverage of 95% intervals"] = covered["plain"]
        lines["vl.fit", "with parameter_uncertainty=True"] = covered["wide"]
    if "time" in ran:
        ratio = over_peers(table, "time")["autoarima"].median()
        lines["time", "autoarima's over ours, median system"] = 1 / ratio
    for figure, value in figures_of(table, "widest").iloc[0].items():
        lines["widest", figure] = value
    return pd.Series(lines).round(3).to_frame("value")


if __name__ == "__main__":
    warnings.simplefilter("ignore", vl.VarmaWarning)
    system = read_system(Path(sys.argv[1]))
    size = {"series": system.shape[1], "rows": len(system)}
    print(json.dumps(size | {"seconds": seconds(system), "peak MB": peak_megabytes()}))
