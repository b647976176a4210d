"""Check the rules for notebooks that running them does not: storage, imports, names."""

import ast
import graphlib
import json
import re
import sys
from collections.abc import Iterator
from importlib.util import resolve_name
from pathlib import Path

from tools.cells import EXPORTS, directives
from tools.project import PACKAGE, ROOT, notebooks, pages_in, report, site_config

# Each folder may import these, and whatever these may.
FOLDERS: dict[str, list[str]] = {
    "core": [],
    "papers": ["core"],
    "beyond": ["papers"],
    "estimation": ["beyond"],
    "analysis": ["estimation"],
    "tables": ["core"],
    "files": ["tables"],
    "plots": ["tables"],
    "models": ["analysis", "tables"],
    "models/varma": ["models"],
    "models/shrunk": ["models"],
    "models/cointegrated": ["models"],
    "models/average": ["models/shrunk"],  # it holds shrunk models, and inherits nothing
    "results": ["models", "plots"],
    "api": ["results", "models/varma", "models/cointegrated", "models/average"],
    "cli": ["api", "files"],
}
TELLS_THE_KIND = {"method", "rank", "kronecker"}  # attributes of a fit
TOP_LEVEL = ["__init__", "__main__", "sktime"]  # modules outside the folders
PUBLIC_TWICE = {"load"}  # vl.load and vl.datasets.load
MAX_BYTES = 550_000  # "about 500 kB"
LOCAL_PATH = re.compile(
    r"(?<![\w.:/-])/(?:home|root|Users|tmp|work|var/folders)/[\w.]"
    r"|[A-Z]:\\+Users|site-packages/"
)


def notebook_faults(name: str, text: str) -> Iterator[str]:
    """What is wrong with the notebook nbs/`name`, whose JSON is `text`."""
    if len(text.encode()) > MAX_BYTES:
        yield f"{len(text.encode()) // 1000} kB; keep it under about 500 kB"
    cells = json.loads(text)["cells"]
    if not cells or not "".join(cells[0]["source"]).startswith("# "):
        yield "does not begin with a `# Title`"
    for number, cell in enumerate(cells, 1):
        source, outputs = "".join(cell["source"]), cell.get("outputs", [])
        readable = [source]
        for output in outputs:
            if output["output_type"] == "error" or output.get("name") == "stderr":
                yield f"cell {number} stores an error or a warning"
            data = output.get("data", {})
            readable += ["".join(data[kind]) for kind in data if kind[:5] == "text/"]
            readable.append("".join(output.get("text", "")))
        if LOCAL_PATH.search("\n".join(readable)):
            yield f"cell {number} holds a local path"
        if cell["cell_type"] != "code":
            continue
        flags = directives(source)
        skipped = "VARMA_LIT_LONG=1" in "".join(readable[1:])
        if "slow" in flags and (skipped or not outputs):
            yield f"cell {number} is slow and stores no result; run it with --slow"
        exports = flags.keys() & {"default_exp", *EXPORTS}
        if exports and name.split("/")[0] not in FOLDERS:
            yield f"cell {number} exports, which only {', '.join(FOLDERS)} may do"
        own = name.removesuffix(".ipynb").replace("/", ".")
        if flags.get("default_exp", own) not in (own, *TOP_LEVEL):
            yield f"cell {number} should read `#| default_exp {own}`"


def import_graph(root: Path) -> dict[str, set[str]]:
    """The package's modules that each one imports, inside functions too."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts): path
        for path in (root / PACKAGE).rglob("*.py")
    }
    known = {name.removesuffix(".__init__") for name in paths}
    graph = {}
    for name, path in paths.items():
        wanted = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                wanted |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                relative = "." * node.level + (node.module or "")
                base = resolve_name(relative, name.rpartition(".")[0])
                for alias in node.names:
                    if f"{base}.{alias.name}" in known:
                        wanted.add(f"{base}.{alias.name}")
                    elif alias.name != "__version__":  # set before any import runs
                        wanted.add(base)
        graph[name.removesuffix(".__init__")] = wanted & known
    return graph


def folder_of(module: str) -> str:
    """A module's folder; empty for the top-level modules, which may import anything."""
    parts = module.split(".")
    return next((f for f in ("/".join(parts[1:3]), *parts[1:2]) if f in FOLDERS), "")


def may_import(folder: str) -> set[str]:
    return {folder}.union(*map(may_import, FOLDERS[folder]))


def kind_faults(root: Path) -> Iterator[str]:
    """Conditions in results/ that ask which kind of model they hold."""
    for path in sorted((root / PACKAGE / "results").glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_condition = isinstance(node, ast.Compare | ast.BoolOp)
            condition = node if is_condition else getattr(node, "test", None)
            for part in ast.walk(condition) if condition else ():
                if isinstance(part, ast.Attribute) and part.attr in TELLS_THE_KIND:
                    where = f"results/{path.name}:{part.lineno}"
                    yield f"{where} tests .{part.attr}; let the model answer"


def name_faults(root: Path) -> Iterator[str]:
    """Names that two modules define, so that a reader could take one for the other."""
    homes: dict[str, str] = {}
    for path in sorted((root / PACKAGE).glob("*/**/*.py")):
        module = path.relative_to(root / PACKAGE).as_posix()
        for name in defined_names(path.read_text(encoding="utf-8")):
            is_exempt = name.startswith("_") or name in PUBLIC_TWICE
            if not is_exempt and homes.setdefault(name, module) != module:
                yield f"{homes[name]} and {module} both define {name}; rename one"


def defined_names(source: str) -> Iterator[str]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            parts = target.elts if isinstance(target, ast.Tuple) else [target]
            yield from (part.id for part in parts if isinstance(part, ast.Name))


def import_faults(graph: dict[str, set[str]]) -> Iterator[str]:
    for module, imports in sorted(graph.items()):
        for other in sorted(imports):
            folder = folder_of(module)
            if folder and folder_of(other) not in may_import(folder):
                yield f"{module} imports {other}, against the table of folders"
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield "imports run in a circle: " + " -> ".join(reversed(error.args[1]))


def faults(root: Path) -> Iterator[str]:
    listed = pages_in(site_config(root)["website"]["sidebar"]["contents"])
    for name in notebooks(root):
        text = (root / "nbs" / name).read_text(encoding="utf-8")
        yield from (f"nbs/{name}: {fault}" for fault in notebook_faults(name, text))
        if name not in listed:
            yield f"nbs/{name}: not in the sidebar of _quarto.yml"
    yield from import_faults(import_graph(root))
    yield from kind_faults(root)
    yield from name_faults(root)


if __name__ == "__main__":
    sys.exit(report(faults(ROOT), f"{len(notebooks(ROOT))} notebooks keep the rules."))
