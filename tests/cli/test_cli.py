"""The command line, against the same work done through the library."""

import csv
import os
import pickle
import re
import shlex
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from expected_warnings import ignoring, may_warn

import varma_lit as vl
from varma_lit.api.cointegration import cointegration_rank
from varma_lit.cli.advice import flag_names, for_shell
from varma_lit.cli.main import _parser, main
from varma_lit.results.result import load

# The command prints these for the tests to read; as errors they would stop it.
pytestmark = pytest.mark.filterwarnings(
    "default::varma_lit.BoundaryWarning",
    "default::varma_lit.ConvergenceWarning",
    "default::varma_lit.DataWarning",
)

LEVELS = vl.datasets.load("west_german")
GROWTH = 100 * np.log(LEVELS).diff().dropna()
RAW = vl.datasets.load("west_german_seasonal")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside three files of data; give status, output, errors."""
    monkeypatch.chdir(tmp_path)
    LEVELS.to_csv("levels.csv")
    GROWTH.to_csv("growth.csv")
    RAW.to_csv("raw.csv")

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
        command, capture_output=True, text=True, cwd=Path(__file__).parents[2]
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "1979Q4" in done.stdout and "sigma[cons,cons]" in done.stdout
    ahead = vl.auto(RAW[:"1986Q4"]).forecast(4).mean["cons"].iloc[-1]
    assert f"{ahead:.6f}" in done.stdout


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
    with ignoring(vl.DataWarning):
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
        ("fit levels.csv --order 1,1,1 --diff 1,0,1", 1, "not both"),
        ("fit levels.csv --order 1,1 --diff 1,0", 1, "2 entries.* 3 series"),
        ("fit levels.csv --rank 1", 1, "--order 2,1.*varma-lit rank"),
        ("fit levels.csv --order 1,0 --trend ci", 1, "--rank"),
        ("forecast absent.csv", 1, "absent.csv"),
        ("forecast raw.csv --forecast raw.csv", 1, "overwrite"),
        ("forecast raw.csv --save raw.forecast.csv", 1, "overwrite"),
        ("forecast raw.csv --steps 0", 1, "--steps"),
        ("forecast raw.csv --period 1 --seasonal", 1, "--seasonal needs.*--period"),
        ("forecast raw.csv --no-log --log-columns cons", 1, "not both"),
        ("forecast raw.csv --show gdp", 1, "'gdp'"),
        ("forecast raw.csv --exog income", 1, "future values"),
        ("forecast growth.csv --log", 1, "'invest' is -0.557.*--log-columns"),
        ("rank levels.csv --level 0.95", 1, "significance"),
        ("data unknown", 1, "no data set"),
    ],
)
def test_an_error_is_one_line_and_comes_before_any_work(run, command, status, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    got, out, (line,) = run(command)
    assert (got, out) == (status, "") and re.match(f"varma-lit: error: .*{cause}", line)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_forecast_needs_no_flag(run):
    before = Path("raw.csv").read_bytes()
    status, out, err = run("forecast raw.csv")
    assert (status, err) == (0, []) and "Season" in out and "1989Q4" in out
    assert out.endswith("Wrote raw.forecast.csv\nWrote raw.forecast.png\n")
    table, expected = pd.read_csv("raw.forecast.csv"), vl.auto(RAW).forecast(8)
    np.testing.assert_allclose(table[list(RAW)], expected.mean)
    np.testing.assert_allclose(table["cons_lower"], expected.lower["cons"])
    assert Path("raw.forecast.png").read_bytes().startswith(b"\x89PNG")
    assert Path("raw.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--log --lags 2 --trend c", {"log": True, "lags": 2, "trend": "c"}),
        ("--no-log --tightness 0.05", {"log": False, "tightness": 0.05}),
        ("--log-columns cons --period 2", {"log": ["cons"], "period": 2}),
        ("--no-seasonal --diff 1,0", {"seasonal": False, "d": [1, 0]}),
    ],
)
def test_each_decision_can_be_overridden(run, flags, arguments):
    command = "forecast raw.csv --no-files --forecast out.csv --save fit.json"
    assert run(f"{command} {flags}")[0] == 0 and not list(Path().glob("raw.f*"))
    expected = vl.auto(RAW, **arguments).forecast(8).mean
    np.testing.assert_allclose(written()[list(RAW)], expected)
    np.testing.assert_allclose(load("fit.json").forecast(8).mean, expected)


def test_forecast_goes_as_far_as_its_inputs(run):
    RAW.assign(cons=RAW["cons"][:-3]).to_csv("y.csv")
    flags = "--exog income --log-columns income,cons --no-files --forecast out.csv"
    assert run(f"forecast y.csv {flags}")[0] == 0
    x = np.log(RAW[["income"]])
    expected = vl.auto(RAW[["cons"]][:-3], x[:-3], log=True).forecast(3, x[-3:])
    np.testing.assert_allclose(written()[["cons"]], expected.mean)


def test_a_wide_file_is_written_whole_and_shown_in_part(run):
    months = pd.period_range("2020-01", periods=50, freq="M")
    noise = np.random.default_rng(0).normal(size=(50, 14))
    pd.DataFrame(noise, months).add_prefix("s").to_csv("y.csv")
    _, out, _ = run("forecast y.csv --no-files --forecast out.csv")
    assert written().shape == (12, 4 * 14) and out.count("Forecast of") == 12
    _, out, _ = run("forecast y.csv --no-files --forecast out.csv --show s13")
    assert "Forecast of s13" in out and "1 of the 14" in out and "Replaced" in out


def test_a_default_name_that_leads_to_the_data_is_refused(run):
    os.link("raw.csv", "raw.forecast.csv")
    status, _, (line,) = run("forecast raw.csv")
    assert status == 1 and "overwrite the file of the data" in line


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--order 2,0 --rank 1", {"order": (2, 0), "rank": 1}),
        (
            "--order 2,0 --rank 1 --trend ci",
            {"order": (2, 0), "rank": 1, "trend": "ci"},
        ),
        (
            "--order 1,1 --rank 1 --trend cti",
            {"order": (1, 1), "rank": 1, "trend": "cti"},
        ),
        ("--order 0,1,1 --ma scalar", {"order": (0, 1, 1), "ma": "scalar"}),
        ("--order 1,0 --diff 1,2", {"order": (1, [1, 2], 0)}),
        ("--order auto,1,0", {"order": (None, 1, 0)}),
    ],
)
def test_models_of_the_levels(run, flags, arguments):
    command = "fit levels.csv --columns income,cons --log --forecast out.csv"
    assert run(f"{command} {flags}")[0] == 0
    with ignoring(vl.DataWarning):
        res = vl.fit(LEVELS[["income", "cons"]], log=True, **arguments)
    expected = res.forecast(8)
    np.testing.assert_allclose(written()[["income", "cons"]], expected.mean, rtol=1e-6)


@pytest.mark.parametrize(
    ("flags", "bounds"),
    [
        ("--bounds -3.5,5.2", (-3.5, 5.2)),
        ("--bounds none,none", (None, None)),
        ("--bounds cons=,4.6 --bounds -3,9", {"income": (-3, 9), "cons": (None, 4.6)}),
    ],
)
def test_bounds(run, flags, bounds):
    command = "forecast growth.csv --columns income,cons --level 0.999 --no-files"
    assert run(f"{command} --forecast out.csv {flags}")[0] == 0
    expected = vl.auto(GROWTH[["income", "cons"]], bounds=bounds).forecast(
        8, level=0.999
    )
    for end in ("lower", "upper"):
        found = written()[[f"income_{end}", f"cons_{end}"]]
        np.testing.assert_allclose(found, getattr(expected, end), rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "status", "cause"),
    [
        ("5", 2, "0,100"),
        ("x=0,1", 1, "'x'"),
        ("0,1", 1, "--bounds"),
        ("9,1", 1, "bounds"),
    ],
)
def test_bad_bounds(run, text, status, cause):
    found, _, (line,) = run(f"forecast growth.csv --bounds {text}")
    assert found == status and cause in line


def test_rank_ends_with_a_command_that_runs(run):
    status, out, _ = run("rank levels.csv --log --order 2,0 --level 0.1 --trend cti")
    found = cointegration_rank(np.log(LEVELS), (2, 0), trend="cti", level=0.1)
    assert status == 0 and found.table.round(3).to_string() in out
    _, *words = shlex.split(out.partition("Try next: ")[2])
    status, out, _ = run("", *words)
    assert status == 0 and f"(2, 0) of rank {found.rank}" in out and "log(cons)" in out


@may_warn(vl.DataWarning, vl.BoundaryWarning)
@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--order 1,1 --trend ct", {"order": (1, 1), "trend": "ct"}),
        (
            "--order 2,0 --statistic max-eigenvalue --bootstrap 99 --seed 3 --period 1",
            {"order": (2, 0), "statistic": "max-eigenvalue", "period": 1}
            | {"bootstrap": 99, "seed": 3},
        ),
    ],
)
def test_the_next_command_fits_the_model_that_was_tested(run, flags, arguments):
    status, out, _ = run(f"rank raw.csv --log {flags}")
    test = cointegration_rank(RAW, log=True, **arguments)
    assert status == 0 and test.table.round(3).to_string() in out
    _, *words = shlex.split(out.partition("Try next: ")[2])
    assert run("", *words, "--forecast", "out.csv")[0] == 0
    expected = vl.fit(RAW, **test.arguments).forecast(8).mean
    np.testing.assert_allclose(written()[list(RAW)], expected, rtol=1e-6)


def test_rank_says_so_if_it_centred_an_input(run):
    LEVELS.assign(x=5 + GROWTH["invest"]).dropna().to_csv("with_input.csv")
    out = run("rank with_input.csv --exog x --order 2,0 --trend ci")[1]
    assert re.search(r"first put in the file: x - [\d.]+\n?", out)


@pytest.mark.parametrize("flag", ["--forecast old.csv", "--plot old.svg", "--save old"])
def test_a_failed_write_leaves_the_old_file(run, monkeypatch, flag):
    def full(descriptor):
        raise OSError(28, "No space left")

    Path(flag.split()[1]).write_text("yesterday")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    status, _, (line,) = run(f"fit growth.csv --order 1,0 {flag}")
    assert status == 1 and "No space left" in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_pipe_is_written_to_and_not_replaced(run):
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert run("fit growth.csv --order 1,0 --forecast pipe")[0] == 0
        assert pipe.read().startswith("date,invest,") and Path("pipe").is_fifo()


def test_the_filters_are_obeyed_and_never_touched(run, monkeypatch):
    command, seen = "fit levels.csv --order 1,0 --method conditional", []
    monkeypatch.setattr(vl.Result, "save", lambda *_: seen.append(warnings.filters[:]))
    filters, show = warnings.filters[:], warnings.showwarning
    first, second = (run(f"{command} --save x")[2] for _ in range(2))
    assert first == second != [] and seen == [filters, filters]
    assert warnings.showwarning is show
    with warnings.catch_warnings(action="error", category=vl.VarmaWarning):
        status, _, (line,) = run(command)
    assert status == 1 and line.startswith("varma-lit: error: ")


def test_advice_is_in_flags_and_can_be_followed(run):
    _, out, err = run("fit raw.csv --diff 1 --log")
    assert any("--seasonal-order" in line for line in err)
    assert not re.search(r"vl\.|\w=", " ".join([*err, out]))
    command = "fit levels.csv --log --order 0,1,0"
    (advice,) = re.findall(r"Add (.*) for a drift", " ".join(run(command)[2]))
    assert run(f"{command} {advice}")[::2] == (0, [])


ROWS = [f"{value:.3f}" for value in GROWTH["income"][:20].abs() + 1]


@pytest.mark.parametrize(
    ("text", "flags", "advice"),
    [
        ("a;b\n" + "".join(f"{x};{x[-2:]}\n" for x in ROWS), "", r"--decimal \."),
        (
            "a\n" + "\n".join([*ROWS[:9], *["-999"] * 3, *ROWS[9:]]),
            "",
            "--missing -999",
        ),
        ("a,x\n" + "".join(f"{x},1\n" for x in ROWS), "--exog x", "--trend n"),
        (
            "a\n" + "\n".join([*ROWS[:9], "NA", *ROWS]),
            "--method spliid",
            "--method exact",
        ),
    ],
    ids=["decimal", "missing", "trend", "method"],
)
def test_the_advised_flag_ends_the_complaint(run, text, flags, advice):
    Path("odd.csv").write_text(text)
    command = f"fit odd.csv --order 0,0 --steps 0 {flags}"
    (flag,) = re.findall(advice, " ".join(run(command)[2]))
    assert run(f"{command} {flag}")[::2] == (0, [])


def test_advice_names_only_flags_that_exist():
    commands = _parser()._actions[-1].choices.values()
    flags = {flag for command in commands for flag in command._option_string_actions}
    marks = (vl.InputError(f"``{name}``") for name in flag_names() - {"file"})
    assert set(map(for_shell, marks)) <= flags


def test_an_error_carries_the_argument_that_mends_it():
    with pytest.raises(vl.InputError) as caught:
        vl.fit(GROWTH, order=(1, 0), exog=np.ones(len(GROWTH)))
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.arguments == ("exog", "trend")
        assert str(error).endswith("pass trend='n'.")
        assert for_shell(error).endswith("pass --trend n.")
    assert for_shell(vl.InputError("y has trend='n'")) == "y has trend='n'"
