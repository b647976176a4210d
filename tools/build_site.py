"""Build the site: stage nbs/ in _proc/, then render that as _site/.

No cell is run; the pages show the stored outputs. smalldocs renders, or Quarto where
it is on the PATH (untested; `--smalldocs` passes it over).
"""

import argparse
import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import yaml
from execnb.nbio import mk_cell, read_nb, write_nb
from nbdev import processors
from nbdev.process import NBProcessor

from tools import reference
from tools.names import Names, defined_names, is_exported
from tools.project import PACKAGE, REFERENCE, ROOT, notebooks, site_config

KATEX = ROOT / "node_modules/katex"
KATEX_ON_THE_WEB = re.compile(r"https://cdn\.jsdelivr\.net/npm/katex@[^/]+/dist")
# smalldocs loads KaTeX for mathematics in prose, but not in a summary or a table.
LOAD_KATEX = "::: {.d-none}\n${}$\n:::"
WIDGET = "application/vnd.jupyter.widget-view+json"
FOR_MYPY = re.compile(r"  # type: ignore\[[\w, -]+\]")  # of no use to a reader
TITLE = re.compile(r"# +(?P<title>.+)\s*(?P<description>(?:^>.*\n?)*)", re.MULTILINE)


def front_matter(cell: Any) -> Any:
    """Take the title and the summary out of a first cell, leaving its other prose."""
    match = TITLE.match(cell.source)
    if not match:
        return mk_cell("", "markdown")
    cell.source = cell.source[match.end() :]
    summary = " ".join(line[1:].strip() for line in match["description"].splitlines())
    fields = {"title": match["title"]} | ({"description": summary} if summary else {})
    return mk_cell(f"---\n{yaml.safe_dump(fields, allow_unicode=True)}---\n", "raw")


def stage_code(cell: Any) -> list[Any]:
    """The cells that stand for a code cell on the page.

    A definition gets an anchor. One under a plain `#| export` is folded, not dropped,
    so that a link to it has something to show. A solution gets a mark, by which the
    styles fold its output too.
    """
    if any(WIDGET in output.get("data", {}) for output in cell.outputs):
        return []  # sliders need a kernel
    for output in cell.outputs:
        html = "".join(output.get("data", {}).get("text/html", ""))
        if "<table" in html:  # Jupyter typesets $...$ in a table's labels; so do we
            output["data"]["text/html"] = re.sub(r"\$([^$<>\n]+)\$", r"\\(\1\\)", html)
    if re.search(r"^#\| *code-summary: *Solution", cell.source, re.MULTILINE):
        return [mk_cell('<div class="solution"></div>', "markdown"), cell]
    if not is_exported(cell.source):
        return [cell]
    cell.source = FOR_MYPY.sub("", cell.source)
    names = list(dict.fromkeys(defined_names(cell.source)))
    if not names and not re.search(r"^#\| *exports", cell.source, re.MULTILINE):
        return []
    top = ", ".join(name for name in names if "." not in name)
    fold = f"#| code-fold: true\n#| code-summary: Source of {top}"
    cell.source = re.sub(r"^#\| *exporti? *$", fold, cell.source, flags=re.MULTILINE)
    anchors = "".join(f'<span id="{name}"></span>' for name in names)
    return [mk_cell(f'<div class="definition">{anchors}</div>', "markdown"), cell]


def stage_notebook(source: Path, page: str, names: Names) -> Any:
    notebook = read_nb(source)
    cells = [front_matter(notebook.cells[0])]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = names.link(cell.source, page)
        cells += stage_code(cell) if cell.cell_type == "code" else [cell]
    notebook.cells = [*cells, mk_cell(LOAD_KATEX, "markdown")]
    # nbdev's own staging, less the steps that run cells to add signature blocks.
    steps = ["strip_ansi", "hide_line", "filter_stream_", "rm_export", "clean_magics"]
    NBProcessor(nb=notebook, procs=[getattr(processors, s) for s in steps]).process()
    return notebook


def stage(root: Path, package: ModuleType) -> Path:
    """Make _proc/, a plain Quarto project."""
    staged = root / "_proc"
    shutil.rmtree(staged, ignore_errors=True)
    unwanted = shutil.ignore_patterns(".*", "_*", "*.ipynb")
    shutil.copytree(root / "nbs", staged, ignore=unwanted)
    names = Names(root)
    for name, value in reference.surface(package):
        names.add_public(name, reference.full_name(value))
    for page in notebooks(root):
        write_nb(stage_notebook(root / "nbs" / page, page, names), staged / page)
    (staged / REFERENCE).write_text(reference.page(package, names), encoding="utf-8")
    config = yaml.safe_dump(site_config(root), sort_keys=False)
    (staged / "_quarto.yml").write_text(config, encoding="utf-8")
    return staged


def serve_katex_locally(site: Path) -> None:
    """Copy KaTeX into the site and point the pages at the copy."""
    local = site / "site_libs/katex"
    unused = shutil.ignore_patterns("*.ttf", "*.woff", "*.mjs")
    shutil.copytree(KATEX / "dist", local, ignore=unused)
    shutil.copy(KATEX / "LICENSE", local)
    for page in site.rglob("*.html"):
        address = Path(os.path.relpath(local, page.parent)).as_posix()
        html = KATEX_ON_THE_WEB.sub(address, page.read_text(encoding="utf-8"))
        page.write_text(html, encoding="utf-8")


def build(root: Path, package: ModuleType, quarto: bool = False) -> int:
    """Write `root`/_site. A warning, such as a broken link, gives a status of 1."""
    staged, site = stage(root, package), root / "_site"
    smalldocs = str(Path(sys.executable).with_name("smalldocs"))
    command = (
        ["quarto", "render"] if quarto else [smalldocs, "render", "-q", "--strict"]
    )
    status = subprocess.run(command, cwd=staged, check=False).returncode
    shutil.rmtree(site, ignore_errors=True)
    if (staged / "_site").exists():
        shutil.move(staged / "_site", site)
        if KATEX.exists():
            serve_katex_locally(site)
    return status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smalldocs", action="store_true", help="never use Quarto")
    quarto = not parser.parse_args().smalldocs and bool(shutil.which("quarto"))
    status = build(ROOT, importlib.import_module(PACKAGE), quarto)
    if not status:
        print("The site is in _site/. Search needs a server: make serve")
    return status


if __name__ == "__main__":
    sys.exit(main())
