"""The project's own checks catch what they are there to catch."""

import base64
import shutil
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import varma_lit
from tools import (
    build_site,
    check_export,
    check_notebooks,
    check_site,
    lowest,
    readme,
    sliders,
)
from tools.names import Names
from tools.project import ROOT, pages_in, site_config
from tools.reference import docstring, returned_classes

PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAA"
    "AABJRU5ErkJggg=="
)
ERROR = new_output("error", ename="ValueError", evalue="no", traceback=["ValueError"])
text = new_markdown_cell


def code(source, *outputs):
    return new_code_cell(source, outputs=list(outputs))


def printed(words, stream="stdout"):
    return new_output("stream", name=stream, text=words)


def shown(kind, value):
    return new_output("display_data", data={kind: value})


def notebook(*cells):
    return new_notebook(cells=[text("# Title\n\n> Summary.\n\nOpening words."), *cells])


def project(root, pages):
    """A scratch project with the real settings and these notebooks."""
    for name, cells in pages.items():
        path = root / "nbs" / f"{name}.ipynb"
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook(*cells), path)
    for name in ("settings.ini", "_quarto.yml"):
        shutil.copy(ROOT / name, root / name)
    for asset in [*ROOT.glob("nbs/*.css"), *ROOT.glob("nbs/*.js")]:
        shutil.copy(asset, root / "nbs")
    return root


def test_export_check_finds_edited_missing_and_extra_modules(tmp_path):
    cells = [code("#| default_exp core.a"), code("#| export\nx = 1")]
    fresh = check_export.fresh_export(project(tmp_path, {"core/a": cells}))
    assert "x = 1" in fresh["varma_lit/core/a.py"]
    assert not (tmp_path / "varma_lit").exists()
    assert not list(check_export.faults(fresh, fresh))
    kept = fresh | {"varma_lit/core/a.py": "x = 2", "varma_lit/old.py": ""}
    del kept["varma_lit/_modidx.py"]
    missing, edited, extra = check_export.faults(kept, fresh)
    assert "missing" in missing and "differs" in edited and "delete" in extra


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        (code("1", ERROR), "stores an error"),
        (code("1", printed("careful", "stderr")), "or a warning"),
        (code("1", printed("saved /home/someone/x.csv")), "local path"),
        (code("1", shown("text/plain", "PosixPath('/tmp/x')")), "local path"),
        (code("#| slow\n1"), "stores no result"),
        (code("#| slow\n1", printed("enter: %env VARMA_LIT_LONG=1")), "no result"),
        (code("1", shown("image/png", "A" * 600_000)), "500 kB"),
        (code("#| exports\nx = 1"), "exports"),
    ],
)
def test_notebook_faults(cell, fault):
    stored = nbformat.writes(notebook(cell))
    (found,) = check_notebooks.notebook_faults("guides/a.ipynb", stored)
    assert fault in found


def test_a_sound_notebook_has_no_fault():
    cells = [
        text("See https://example.org/home/page."),
        code("#| default_exp core.a"),
        code("#| slow\n1", printed("0.95"), shown("image/png", "A+/tmp/AAA")),
    ]
    stored = nbformat.writes(notebook(*cells))
    assert not list(check_notebooks.notebook_faults("core/a.ipynb", stored))


@pytest.mark.parametrize(
    ("module", "source", "fault"),
    [
        ("api/c", "from ..core.a import x\nfrom .. import __version__", None),
        ("core/c", "def f():\n    from varma_lit.api.b import x", "against"),
        ("core/c", "from ..api import b", "against"),
        ("api/c", "import varma_lit", "against"),
        ("models/c", "from ..core.a import x", None),
        ("results/c", "from ..models.shrunk.f import x", "against"),
        ("models/varma/c", "from ..shrunk.f import x", "against"),
        ("api/c", "from ..models.shrunk.f import x", None),
        ("tables/c", "from ..papers.e import x", "against"),
        ("core/a", "def f():\n    from .d import x", "circle"),
    ],
)
def test_imports_run_one_way(tmp_path, module, source, fault):
    sources = {"__init__": "", "core/a": "", "api/b": "", "core/d": "from .a import x"}
    sources |= {"papers/e": "", "models/shrunk/f": ""}
    for name, body in (sources | {module: source}).items():
        path = tmp_path / "varma_lit" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(body)
    found = list(check_notebooks.import_faults(check_notebooks.import_graph(tmp_path)))
    assert [fault in line for line in found] == ([True] if fault else [])


@pytest.mark.parametrize(
    ("source", "count"),
    [('x = a.method == "exact"', 1), ("x = 1 if a.rank else 2", 1), ("x = a.rank", 0)],
)
def test_results_may_not_ask_for_the_kind(tmp_path, source, count):
    path = tmp_path / "varma_lit/results/a.py"
    path.parent.mkdir(parents=True)
    path.write_text(source)
    assert len(list(check_notebooks.kind_faults(tmp_path))) == count


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("def climb(): ...", 1),
        ("LIMIT, OTHER = 2, 3", 1),
        ("LIMIT: int = 2", 1),
        ("from .a import LIMIT, climb", 0),
        ("def _own(): ...", 0),
        ("TABLE['b'] = 1", 0),
    ],
)
def test_a_name_has_one_meaning(tmp_path, source, count):
    folder = tmp_path / "varma_lit/core"
    folder.mkdir(parents=True)
    first = "LIMIT = 1\nTABLE = {}\ndef climb(): ...\ndef _own(): ..."
    (folder / "a.py").write_text(first)
    (folder / "b.py").write_text(source)
    assert len(list(check_notebooks.name_faults(tmp_path))) == count


def test_sidebar_takes_new_pages_by_folder(tmp_path):
    names = ["papers/a_2000", "papers/spliid_1983", "papers/hannan_1975", "stray/page"]
    root = project(tmp_path, dict.fromkeys(names, ()))
    listed = pages_in(site_config(root)["website"]["sidebar"]["contents"])
    stems = [Path(page).stem for page in listed]
    assert stems == ["hannan_1975", "spliid_1983", "a_2000", "reference"]
    (fault,) = check_notebooks.faults(root)
    assert "stray/page.ipynb: not in the sidebar" in fault


def test_names_link_to_their_definitions(tmp_path):
    twice = code("#| exports\ndef g(): ...")
    pages = {"core/a": [code("#| exports\ndef f(): ..."), twice], "api/b": [twice]}
    names = Names(project(tmp_path, pages))
    names.add_public("g", "varma_lit.api.b.g")
    assert names.link("`f(x)`", "api/b.ipynb") == "[`f(x)`](../core/a.ipynb#f)"
    assert names.link("`vl.g`", "index.ipynb") == "[`vl.g`](api/b.ipynb#g)"
    assert names.link("`g`", "core/a.ipynb") == "[`g`](a.ipynb#g)"
    untouched = "## `f`\n[`f`](x.ipynb) `h` `f + 1`\n```\n`f`\n```"
    assert names.link(untouched, "index.ipynb") == untouched


def test_a_plain_word_links_only_where_the_function_is_in_use(tmp_path):
    pages = {
        "core/a": [code("#| exports\ndef order(): ...")],
        "api/b": [code("from varma_lit.core.a import (\n    order,\n)")],
    }
    names = Names(project(tmp_path, pages))
    assert names.link("`order`", "index.ipynb") == "`order`"
    assert names.link("`order`", "api/b.ipynb") == "[`order`](../core/a.ipynb#order)"


def test_docstrings_become_markdown():
    written = "Fit *it*.\n\nParameters\n----------\ny : (n, k)\n    The\n    `data`.\n"
    assert docstring(written) == (
        "Fit \\*it\\*.\n\n**Parameters**\n\n- **y** ((n, k)): The `data`."
    )


def test_reference_reaches_the_classes_that_calls_return():
    class Forecast:
        __module__ = "varma_lit.api.a"

    class Result:
        __module__ = "varma_lit.api.a"

        def forecast(self) -> Forecast | None: ...

    def fit() -> list[Result]: ...

    package = ModuleType("varma_lit")
    package.__all__, package.fit = ["fit"], fit
    assert dict(returned_classes(package)) == {"Result": Result, "Forecast": Forecast}


def test_readme_is_checked_with_its_figures_and_links(tmp_path):
    cells = [
        text("[a](guides/a.ipynb#top) and [web](https://example.org)"),
        code("#| hide\nsecret = 1"),
        code("#| echo: false\n#| fig-alt: A dot\ndraw()", shown("image/png", PIXEL)),
    ]
    root = project(tmp_path, {"index": cells, "guides/a": []})
    readme.write(root)
    written = (root / "README.md").read_text()
    assert "(nbs/guides/a.ipynb#top)" in written and "(https://example.org)" in written
    assert "![A dot](figures/readme-1.png)" in written
    assert "secret" not in written and "draw()" not in written
    assert not list(readme.faults(root))
    (root / "figures/readme-1.png").write_bytes(b"")
    (root / "nbs/guides/a.ipynb").unlink()
    stale, broken = readme.faults(root)
    assert "out of date" in stale and "not in the repository" in broken


def test_the_lowest_versions_are_the_declared_bounds():
    assert lowest.pin("dask[distributed]>=2.1,<9") == "dask==2.1"
    with pytest.raises(ValueError, match="lower bound"):
        lowest.pin("numpy")


@pytest.mark.parametrize(
    ("importer", "module", "outcome"),
    [
        ("tests/test_a.py", "no_such_peer", pytest.skip.Exception),
        ("tests/test_a.py", "numpy.no_such_part", ModuleNotFoundError),
        ("varma_lit/a.py", "no_such_dependency", ModuleNotFoundError),
    ],
)
def test_only_a_test_may_lack_a_library(importer, module, outcome):
    with pytest.raises(BaseException) as caught, lowest.skipping_for_absence():
        exec(compile(f"import {module}", ROOT / importer, "exec"))
    assert caught.type is outcome


TABLE = code("t", shown("text/html", r"<table><tr><th>$\theta$</th></tr></table>"))
DRAW = "import matplotlib.pyplot as plt\ndef draw(a=1, idle=1):\n    plt.plot([0, a])"
SOUND = [
    code(f"#| hide\nm = 1\n{DRAW}"),
    text(
        r"$a_1 * b_2 * c$ costs $5. [On](../guides/bad.ipynb#title-block-header), `f`."
    ),
    text(
        r"$$\begin{aligned} A&=\begin{bmatrix}1\\2\end{bmatrix}\end{aligned} \tag{1}$$"
    ),
    code("#| exports\ndef f():\n    return '" + "x" * 75 + "'  # type: ignore[a-b]"),
    code(
        "m",
        shown(
            "text/latex", r"$\displaystyle \left[\begin{matrix}1\end{matrix}\right]$"
        ),
    ),
    code("#| slow\nraise SystemExit", printed("stored result")),
    code("#| code-fold: true\ndraw()", shown("image/png", PIXEL)),
    code("#| code-fold: true\n#| code-summary: Solution\n1", printed("the answer")),
    text("## Unit roots\n\nA **unit root** has $\\lambda = 1$."),
    text("$$" + " + ".join("x" * 30) + r"\tag{2}$$"),
    text("| a " * 30 + "|\n" + "| --- " * 30 + "|"),
    code("#| hide\nexplore(draw, a=(1, 2, 1))"),
]
BROKEN = {
    "bad TeX: \\nosuch": text(r"$\nosuch{x}$"),
    "bad TeX: x^1^2": text("$$x^1^2$$"),
    "raw TeX: \\[": text(r"$$\frac{1}{$$"),
    "raw TeX: Here": text("Here $ x^2 $ has spaces."),
    "broken link": text("[gone](gone.ipynb)"),
    "broken anchor": text("[gone](../papers/sound_2000.ipynb#gone)"),
    "broken image": text("![gone](gone.png)"),
    "stored error": code("1", ERROR),
    "an output is hidden": code(
        "1", shown("text/html", '<p class="cell-output" hidden>1</p>')
    ),
    "code scrolls sideways": code("#| code-fold: true\nx = '" + "x" * 120 + "'"),
    "cut off at 390 px": text('<div style="width: 500px">Wide</div>'),
    "pasted code fails": code("nowhere"),
    "the slider idle does not": code(f"#| hide\n{DRAW}\nexplore(draw, idle=(1, 2, 1))"),
}


@pytest.mark.skipif(
    not (check_site.find_chromium() and build_site.KATEX.exists()),
    reason="needs Chromium, and the KaTeX that `make docs` installs",
)
def test_the_browser_check_finds_each_fault_and_no_other(tmp_path):
    still, _ = sliders.frame(sliders.run(DRAW, "explore(draw)")[0], {})
    figure = code("1", shown("image/png", base64.b64encode(still).decode()))
    *others, idle = BROKEN.values()
    bad = [*others, figure, idle]
    pages = {"index": [TABLE], "papers/sound_2000": SOUND, "guides/bad": bad}
    root, wheel = project(tmp_path, pages), tmp_path / "stand-in.whl"
    wheel.touch()
    assert build_site.build(root, varma_lit, wheel) == 1  # a broken link
    html = (tmp_path / "_site/papers/sound_2000.html").read_text()
    assert "Opening words" in html and "stored result" in html and "explore" not in html
    assert 'href="../notebooks/papers/sound_2000.ipynb" download' in html
    searches = {"zzyzx": "*", "unit root": "papers/sound_2000.html"}
    faults = check_site.check(tmp_path / "_site", searches)
    (missed,) = (fault for fault in faults if fault.startswith("search"))
    assert missed == "search for 'zzyzx' does not find *, but []"
    for kind in BROKEN:
        assert any(fault.startswith(f"guides/bad.html: {kind}") for fault in faults), (
            kind
        )
    assert all(fault.startswith(("guides/bad.html", "search")) for fault in faults)
