"""Who finds the highest maximum on real data, and in what time."""

import io
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import peers
from varma_lit.core.lags import Array
from varma_lit.tables import datasets

ORDERS = [(0, 1), (1, 1), (2, 1), (1, 2)]
# Each data set with the columns used (None for all), and whether to take 100 log.
SETS = [
    ("us_macro", ["realgdp", "realcons"], True),
    ("us_macro", ["realgdp", "realcons", "realinv"], True),
    ("us_macro", ["infl", "unemp", "tbilrate"], False),
    ("west_german", None, True),
    ("west_german", ["income", "cons"], True),
    ("west_german_seasonal", None, True),
    ("housing", None, False),
    ("gas_furnace", None, False),
    ("flour", None, False),
    ("shares_cars_commodities", None, False),
]


def book_data() -> Iterator[tuple[str, Array]]:
    """The shipped data sets, and those of the papers that are at hand."""
    for name, columns, logs in SETS:
        try:
            table = datasets.load(name)
        except datasets.MissingData:
            print(f"Skipping {name}; `varma-lit data` fetches it.")
            continue
        y = table[columns or table.columns].dropna().to_numpy()
        label = f"{name} ({', '.join(columns)})" if columns else name
        yield label, 100 * np.log(y) if logs else y


def other_data() -> Iterator[tuple[str, Array]]:
    """More of Lütkepohl's series, and Danish money demand, as statsmodels has them."""
    from statsmodels.datasets import danish_data

    def read(name: str) -> Array:
        path = files("statsmodels") / f"tsa/vector_ar/tests/results/{name}.dat"
        body = path.read_text("latin1").split(">")[-1].strip()
        return pd.read_csv(io.StringIO(body), sep=r"\s+").to_numpy(float)

    yield "US investment and inventories", read("e2")
    yield "US money and GNP", 100 * np.log(read("e3")[:, :2])
    yield "US GNP and interest rates", read("e3")[:, 1:] * [0.01, 100, 100]
    yield "German interest rates", read("e5")
    yield "German inflation and interest", 100 * read("e6")
    danish = danish_data.load_pandas().data[["lrm", "lry", "ibo"]]
    yield "Danish money demand", 100 * danish.to_numpy()


def run(quick: bool = False, stored: Path | None = None) -> pd.DataFrame:
    """Seconds and log likelihoods: levels and differences, whole and in halves.

    statsmodels takes most of the time. Its columns may come from `stored` results.
    """
    contenders = ["ours", "drvarma"] if stored else ["ours", "drvarma", "statsmodels"]
    rows = []
    found = [("book", *item) for item in book_data()]
    found += [("other", *item) for item in other_data()]
    for (group, name, levels), d in product(found[4:5] if quick else found, (0, 1)):
        whole = np.diff(levels, d, axis=0)
        half = len(whole) // 2
        parts = {"whole": whole, "first": whole[:half], "second": whole[half:]}
        for (part, y), order in product(parts.items(), ORDERS):
            row = {"group": group, "data": name, "d": d, "part": part}
            row["order"] = str(order)
            for who in contenders:
                job = partial(getattr(peers, who), np.ascontiguousarray(y), order)
                row[f"{who} s"], row[f"{who} loglik"] = peers.timed(
                    job, peer=who != "ours"
                )
            rows.append(row)
    table = pd.DataFrame(rows)
    if stored is None:
        return table
    case = ["data", "d", "part", "order"]
    theirs = pd.read_csv(stored)[[*case, "statsmodels s", "statsmodels loglik"]]
    return table.merge(theirs, on=case, how="left", validate="one_to_one")


def shortfall(table: pd.DataFrame, who: str = "ours") -> pd.Series:
    """How far a contender ended below the best of the others; infinite if it failed."""
    others = table.filter(like="loglik").drop(columns=f"{who} loglik").max(axis=1)
    return (others - table[f"{who} loglik"].fillna(-np.inf)).fillna(0)


def digest(table: pd.DataFrame) -> pd.DataFrame:
    """For each group and contender: how often it was best within 0.01, and its time."""
    rows = {
        (group, who): {
            "fits": len(part),
            "within 0.01 of the best, %": 100 * (shortfall(part, who) <= 0.01).mean(),
            "failed": part[f"{who} loglik"].isna().sum(),
            "total seconds": part[f"{who} s"].sum(),
        }
        for group, part in table.groupby("group")
        for who in ("ours", "statsmodels", "drvarma")
    }
    return pd.DataFrame.from_dict(rows, orient="index").round(1)
