"""What a cell is for, as its `#|` lines tell: set-up, a solution, sliders."""

import ast
import re
from collections.abc import Iterator, Sequence
from typing import Any

DIRECTIVE = re.compile(r"^#\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
FOR_MYPY = re.compile(r"  # type: ignore\[[\w, -]+\]")  # of no use to a reader
EXPORTS = {"export", "exports", "exporti"}


def directives(source: str) -> dict[str, str]:
    return {name: value.strip() for name, value in DIRECTIVE.findall(source)}


def plain_code(cell: Any) -> str:
    """A cell's code as a reader would type it; nothing for a cell of prose."""
    if cell.cell_type != "code":
        return ""
    return FOR_MYPY.sub("", DIRECTIVE.sub("", cell.source)).strip()


def defined_names(source: str) -> Iterator[str]:
    """The functions, classes and `Class.method`s of a cell, less the private ones."""
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_":
            yield node.name
            for member in node.body if isinstance(node, ast.ClassDef) else []:
                if isinstance(member, ast.FunctionDef) and member.name[0] != "_":
                    yield f"{node.name}.{member.name}"


def is_exported(source: str) -> bool:
    """Whether a cell goes into the package and is not kept off the site."""
    flags = directives(source).keys()
    return bool(flags & EXPORTS) and "hide" not in flags


def is_hidden(cell: Any) -> bool:
    """Kept off the page: `#| hide`, or `#| export` with no public definition."""
    if cell.cell_type != "code":
        return False
    flags = directives(cell.source).keys()
    if flags & {"export", "exporti"} and not any(defined_names(cell.source)):
        return True
    return bool(flags & {"hide", "default_exp"})


def shows_only_output(cell: Any) -> bool:
    return cell.cell_type == "code" and directives(cell.source).get("echo") == "false"


def is_solution(cell: Any) -> bool:
    summary = directives(cell.source).get("code-summary")
    return cell.cell_type == "code" and summary == "Solution"


def is_sliders(cell: Any) -> bool:
    return bool(re.search(r"^explore\(", plain_code(cell), re.MULTILINE))


def opening_set_up(cells: Sequence[Any]) -> set[int]:
    """The hidden cells that come before the first output on the page."""
    found = set()
    for number, cell in enumerate(cells):
        if is_hidden(cell) and not is_sliders(cell):
            found.add(number)
        elif cell.get("outputs"):
            break
    return found
