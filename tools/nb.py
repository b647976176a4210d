"""Edit notebooks as text, and keep their stored outputs true.

    python tools/nb.py edit core/lags     nbs/core/lags.ipynb -> .edit/core/lags.py
    python tools/nb.py save core/lags     back again: format, export, execute
    python tools/nb.py run [core/lags]    export and execute (all, if none is named)

Cells flagged `#| slow` are skipped and keep their outputs, unless `--slow` is given.
"""

import argparse
import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import jupytext
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parent.parent
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def notebook_path(name: str) -> Path:
    return ROOT / "nbs" / f"{name}.ipynb"


def text_path(name: str) -> Path:
    return ROOT / ".edit" / f"{name}.py"


def has_directive(cell: Any, directive: str) -> bool:
    return bool(re.search(rf"^#\| *{directive}\b", cell.source, re.MULTILINE))


def write(notebook: Any, path: Path) -> None:
    """Store a notebook with nothing in it that changes from run to run."""
    notebook.metadata = {"kernelspec": KERNEL}
    notebook.nbformat_minor = 5
    seen: list[str] = []
    for cell in notebook.cells:
        digest = hashlib.sha1(cell.source.encode()).hexdigest()[:8]
        cell.id = digest + (f"-{seen.count(digest)}" if digest in seen else "")
        seen.append(digest)
        folded = has_directive(cell, "code-fold")
        cell.metadata = {"jupyter": {"source_hidden": True}} if folded else {}
        for item in [cell, *cell.get("outputs", [])]:
            if "execution_count" in item:
                item.execution_count = None
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def edit(name: str) -> None:
    notebook = nbformat.read(notebook_path(name), 4)
    notebook.metadata = {"jupytext": {"cell_metadata_filter": "-all"}}
    notebook.metadata.jupytext["notebook_metadata_filter"] = "-all"
    text_path(name).parent.mkdir(parents=True, exist_ok=True)
    jupytext.write(notebook, text_path(name), fmt="py:percent")


def save(name: str) -> None:
    """Rebuild a notebook from its text; a cell that is unchanged keeps its outputs."""
    path = notebook_path(name)
    old = nbformat.read(path, 4).cells if path.exists() else []
    outputs = {cell.source: cell.outputs for cell in old if cell.cell_type == "code"}
    write(jupytext.read(text_path(name), fmt="py:percent"), path)
    subprocess.run(["ruff", "check", "-q", "--select", "I", "--fix", path], check=False)
    subprocess.run(["ruff", "format", "-q", path], check=False)
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = outputs.get(cell.source, [])
    write(notebook, path)


def execute(name: str, slow: bool) -> bool:
    """Run a notebook in a fresh kernel and store its outputs."""
    path = notebook_path(name)
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if re.search(r"^explore\(", cell.source, re.MULTILINE):
            # Sliders store nothing, and their messages can stall the client.
            cell.metadata["tags"], cell.outputs = ["skip-execution"], []
        elif has_directive(cell, "slow") and not slow:
            cell.metadata["tags"] = ["skip-execution"]
            if not cell.outputs:
                print(f"{name}: a slow cell has no output yet; run with --slow")
    client = NotebookClient(
        notebook,
        timeout=3600 if slow else 120,  # a kernel can lose a message and wait for ever
        extra_arguments=["--log-level=ERROR"],
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    # A progress bar would leave an empty output behind.
    settings = {"VARMA_LIT_LONG": "1" if slow else "", "VARMA_LIT_PROGRESS": "0"}
    try:
        client.execute(env=os.environ | settings)
    except CellExecutionError as error:
        print(f"{name} failed:", re.sub(r"\x1b\[[\d;]*m", "", str(error))[-3500:])
        return False
    write(notebook, path)
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    noise = [out.text for out in outputs if out.get("name") == "stderr"]
    if noise:
        print(f"{name} stores a warning, which may hold a local path:", *noise)
    return not noise


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("action", choices=["edit", "save", "run"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--slow", action="store_true", help="run the slow cells too")
    parser.add_argument("--no-run", action="store_true", help="stop after the export")
    args = parser.parse_intermixed_args()
    found = sorted((ROOT / "nbs").rglob("[!.]*.ipynb"))
    names = args.names or [
        str(path.relative_to(ROOT / "nbs").with_suffix(""))
        for path in found
        if ".ipynb_checkpoints" not in path.parts
    ]
    for name in names:
        if args.action == "edit":
            edit(name)
        elif args.action == "save":
            save(name)
    if args.action == "edit":
        return 0
    subprocess.run(["nbdev_export"], cwd=ROOT, check=True)
    return 0 if args.no_run or all(execute(n, args.slow) for n in names) else 1


if __name__ == "__main__":
    sys.exit(main())
