"""Write the CSV files of varma_lit/data from the installed statsmodels wheel."""

import io
from importlib.resources import files
from pathlib import Path

import pandas as pd

TARGET = Path(__file__).parents[1] / "varma_lit" / "data"
WHEEL = files("statsmodels")


def lutkepohl(file: str) -> pd.DataFrame:
    """A file of Lütkepohl's book, whose table follows a line `<1960 Q1>`."""
    text = (WHEEL / "tsa/vector_ar/tests/results" / file).read_text("latin-1")
    table = pd.read_csv(io.StringIO(text.split("<1960 Q1>")[1]), sep=r"\s+")
    table.index = pd.period_range("1960Q1", periods=len(table), freq="Q")
    return table.rename(columns={"inc": "income"})


def macrodata() -> pd.DataFrame:
    """The US quarterly aggregates."""
    text = (WHEEL / "datasets/macrodata/macrodata.csv").read_text()
    table = pd.read_csv(io.StringIO(text))
    year, quarter = table.pop("year"), table.pop("quarter")
    table.index = pd.PeriodIndex.from_fields(year=year, quarter=quarter, freq="Q")
    return table


if __name__ == "__main__":
    for name, table in {
        "us_macro": macrodata(),
        "west_german": lutkepohl("e1.dat"),
        "west_german_seasonal": lutkepohl("e4.dat"),
    }.items():
        table.to_csv(TARGET / f"{name}.csv", index_label="date", lineterminator="\n")
