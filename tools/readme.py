"""Write README.md, and its figures in figures/, from the stored nbs/index.ipynb."""

import argparse
import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbconvert import MarkdownExporter

from tools.project import LINK, REFERENCE, ROOT, STANDS_FOR_REFERENCE, report

NOTICE = "<!-- Made from nbs/index.ipynb by `make readme`. Edit that notebook. -->\n\n"
FIGURES = "figures"
HIDDEN = re.compile(r"^#\| *(hide|include: *false)\s*$", re.MULTILINE)
NO_ECHO = re.compile(r"^#\| *echo: *false", re.MULTILINE)
# HTML outputs carry style sheets, which a repository's front page prints as text.
FORMATS = ["image/png", "image/svg+xml", "text/markdown", "text/latex", "text/plain"]


def from_the_top(match: re.Match[str]) -> str:
    """A link written in nbs/, as seen from the top of the repository."""
    target = match["target"]
    if not target or target.startswith("#"):
        return match[0]
    if target.startswith(REFERENCE):
        target = STANDS_FOR_REFERENCE
    return f"]({posixpath.normpath('nbs/' + target)})"


def render(root: Path) -> dict[str, bytes]:
    """The README and its figures, by path."""
    notebook = nbformat.read(root / "nbs/index.ipynb", 4)
    notebook.cells = [cell for cell in notebook.cells if not HIDDEN.search(cell.source)]
    notebook.metadata["language_info"] = {"name": "python"}
    captions = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = LINK.sub(from_the_top, cell.source)
            continue
        alt = re.search(r"^#\| *fig-alt: *(.*)", cell.source, re.MULTILINE)
        pictures = [o for o in cell.outputs if "image/png" in o.get("data", {})]
        captions += [alt[1].strip("\"'") if alt else "Figure"] * len(pictures)
        if NO_ECHO.search(cell.source):
            cell.metadata["transient"] = {"remove_source": True}
        cell.source = re.sub(r"^#\|.*\n", "", cell.source, flags=re.MULTILINE)
    exporter = MarkdownExporter(
        config={"NbConvertBase": {"display_data_priority": FORMATS}}
    )
    text, resources = exporter.from_notebook_node(notebook)
    files = {}
    # Number the figures in order, so that a new cell does not rename them.
    for number, name in enumerate(resources["outputs"], 1):
        path = f"{FIGURES}/readme-{number}{Path(name).suffix}"
        files[path] = resources["outputs"][name]
        text = text.replace(f"]({name})", f"]({path})")
    for caption in captions:
        text = text.replace("![png](", f"![{caption}](", 1)
    text = re.sub(r"\n{3,}", "\n\n", re.sub(r" +$", "", text, flags=re.MULTILINE))
    return files | {"README.md": (NOTICE + text.strip() + "\n").encode()}


def stored(root: Path) -> dict[str, bytes]:
    paths = [*root.glob("README.md"), *root.glob(f"{FIGURES}/readme-*")]
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}


def faults(root: Path) -> Iterator[str]:
    kept, fresh = stored(root), render(root)
    for name in sorted(kept | fresh):
        if kept.get(name) != fresh.get(name):
            yield f"{name} is out of date; run make readme"
    for match in LINK.finditer(fresh["README.md"].decode()):
        target = (match["target"] or "").partition("#")[0]
        if target not in fresh and not (root / target).exists():
            yield f"README.md links to {target}, which is not in the repository"


def write(root: Path) -> None:
    fresh = render(root)
    for name in stored(root):
        (root / name).unlink()
    for name, content in fresh.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_bytes(content)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare; write nothing")
    if not parser.parse_args().check:
        write(ROOT)
    return report(faults(ROOT), "README.md is up to date.")


if __name__ == "__main__":
    sys.exit(main())
