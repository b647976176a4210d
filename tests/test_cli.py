"""The command line, against the same work done through the library."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import varma_lit as vl
from varma_lit.api.cli import main
from varma_lit.api.loading import load

LEVELS = vl.datasets.load("west_german")
GROWTH = 100 * np.log(LEVELS).diff().dropna()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside levels.csv and growth.csv; give status, output, errors."""
    monkeypatch.chdir(tmp_path)
    LEVELS.to_csv("levels.csv")
    GROWTH.to_csv("growth.csv")

    def run(command, *more):
        status = main([*command.split(), *more])
        out, err = capsys.readouterr()
        return status, out, err.splitlines()

    return run


def written():
    return pd.read_csv("out.csv", index_col=0)


def test_the_demo_runs_as_a_module_and_does_not_warn():
    command = [sys.executable, "-m", "varma_lit", "demo"]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=Path(__file__).parents[1]
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "1979Q4" in done.stdout and "sigma[cons,cons]" in done.stdout


def test_help_has_an_example(run):
    for command in ("--help", "fit --help"):
        status, out, _ = run(command)
        assert status == 0 and "varma-lit fit macro.xlsx" in out


def test_forecast_plot_and_saved_fit(run):
    status, out, err = run(
        "fit growth.csv --columns cons,income --order 1,0 --steps 3 --level 0.8 "
        "--forecast out.csv --plot out.png --save model"
    )
    result = vl.fit(GROWTH[["cons", "income"]], order=(1, 0))
    expected, table = result.forecast(3, level=0.8), written()
    assert (status, err) == (0, []) and "80% intervals" in out
    assert list(table.index) == ["1983Q1", "1983Q2", "1983Q3"]
    np.testing.assert_allclose(table[["cons", "income"]], expected.mean)
    np.testing.assert_allclose(table["cons_se"], expected.se["cons"])
    np.testing.assert_allclose(table["income_upper"], expected.upper["income"])
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    pd.testing.assert_series_equal(load("model").params, result.params)


@pytest.mark.filterwarnings("ignore::varma_lit.IdentificationWarning")
def test_logs_and_an_identified_structure(run):
    status, out, _ = run("fit levels.csv --log --diff 1 --trend c --forecast out.csv")
    expected = vl.fit(np.log(LEVELS), order=(None, 1, None), trend="c").forecast(8)
    assert status == 0 and "in the units of the file" in out
    np.testing.assert_allclose(written()["log(cons)"], expected.mean["cons"])
    np.testing.assert_allclose(written()["cons_lower"], np.exp(expected.lower["cons"]))


def test_a_seasonal_model_of_a_workbook(run):
    y = vl.datasets.load("west_german_seasonal")
    y.set_axis(y.index.astype(str)).to_excel("y.xlsx")
    assert (
        run("fit y.xlsx --order 1,0 --seasonal-order 0,1,1,4 --forecast out.csv")[0]
        == 0
    )
    expected = vl.fit(y, order=(1, 0), seasonal_order=(0, 1, 1, 4)).forecast(8)
    np.testing.assert_allclose(written()[list(y)], expected.mean)


@pytest.mark.parametrize("dates", [True, False])
@pytest.mark.parametrize("apart", [True, False])
def test_future_inputs(run, dates, apart):
    past, future = GROWTH[:-2], GROWTH[-2:][["invest"]]
    (past if apart else pd.concat([past, future])).to_csv("y.csv", index=dates)
    future.to_csv("x.csv", index=dates)
    command = "fit y.csv --order 1,0 --exog invest --forecast out.csv"
    assert run(command + " --future x.csv" * apart)[0] == 0
    result = vl.fit(past[["income", "cons"]], order=(1, 0), exog=past["invest"])
    np.testing.assert_allclose(
        written()[["income", "cons"]], result.forecast(2, future).mean
    )


def test_names_stay_text(run):
    names = ["=1+1", "@a, b", "-x$^$"]
    GROWTH.set_axis(names, axis=1).rename_axis("+date").to_csv("y.csv")
    options = [f"--columns={name}" for name in names]
    assert (
        run("fit y.csv --order 1,0 --forecast out.csv --plot out.svg", *options)[0] == 0
    )
    header = next(csv.reader(Path("out.csv").read_text().splitlines()))
    assert all(cell.startswith("'") for cell in header)
    assert header[1::4] == ["'" + name for name in names]


def test_files_are_written_before_anything_is_printed(run, monkeypatch):
    def closed(text):
        raise OSError("closed")

    monkeypatch.setattr(sys.stdout, "write", closed)
    assert run("fit growth.csv --order 1,0 --forecast out.csv")[0] == 1
    assert len(written()) == 8


def test_a_warning_is_one_line_without_a_path(run):
    status, _, err = run("fit levels.csv --order 1,0 --method conditional")
    assert status == 0 and any("--order p,1,q" in line for line in err)
    assert all(
        line.startswith("varma-lit: warning: ") and ".py" not in line for line in err
    )


def test_the_option_named_settles_an_ambiguity(run):
    years = range(1983 - len(GROWTH), 1983)  # evenly spaced under either reading
    GROWTH.set_axis([f"01/04/{year}" for year in years]).to_csv("y.csv")
    assert "--dayfirst" in run("fit y.csv --order 1,0")[2][0]
    assert "1983-04-01" in run("fit y.csv --order 1,0 --dayfirst")[1]


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("", 2, "COMMAND"),
        ("fit growth.csv --order 1.5,1", 2, "whole numbers"),
        ("fit growth.csv --order 10000,10000", 1, "order"),
        ("fit growth.csv --order 1,1 --diff 1", 1, "not both"),
        ("fit absent.csv", 1, "absent.csv"),
        ("fit growth.csv --columns gdp", 1, "'gdp'"),
        ("fit growth.csv --log", 1, "'invest' is -0.557.* 1960Q2"),
        ("fit growth.csv --method guess", 1, "method"),
        ("fit growth.csv --steps -1", 1, "--steps"),
        ("fit growth.csv --level 95", 1, "--level"),
        ("fit growth.csv --exog invest --steps 2", 1, "future values"),
        ("fit growth.csv --forecast ./growth.csv", 1, "overwrite"),
        ("fit growth.csv --forecast out.csv --save out.csv", 1, "overwrite"),
        ("fit growth.csv --forecast nowhere/out.csv", 1, "does not exist"),
        ("fit growth.csv --save .", 1, "folder"),
        ("fit growth.csv --plot out.doc", 1, "png"),
        ("data unknown", 1, "no data set"),
    ],
)
def test_an_error_is_one_line_and_comes_before_any_work(run, command, status, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    got, out, (line,) = run(command)
    assert (got, out) == (status, "") and re.match(f"varma-lit: error: .*{cause}", line)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
