"""Which of a notebook's statements a later one rests on, read off the code."""

import ast
import symtable
from collections.abc import Iterator, Sequence
from typing import NamedTuple

Definition = ast.FunctionDef | ast.ClassDef
Import = ast.Import | ast.ImportFrom


class Statement(NamedTuple):
    """A statement at the top level of a cell, and the global names in it."""

    cell: int
    node: ast.stmt
    reads: set[str]  # in the functions that it calls, too
    changes: set[str]  # what it may bind, or alter in place
    replaces: set[str]  # what it surely binds, so that an earlier value is of no use


def global_names(node: ast.stmt) -> tuple[set[str], set[str]]:
    """The global names that a statement reads, and those that it may bind."""
    module = symtable.symtable(ast.unparse(node), "cell", "exec")
    symbols = module.get_symbols()
    reads = {s.get_name() for s in symbols if s.is_referenced()}
    binds = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
    scopes = list(module.get_children())
    for scope in scopes:  # grows as it goes
        reads |= {s.get_name() for s in scope.get_symbols() if s.is_global()}
        scopes += scope.get_children()
    for part in ast.walk(node):
        if isinstance(part, ast.AugAssign) and isinstance(part.target, ast.Name):
            reads |= {part.target.id} & binds
    return reads, binds


def altered(node: ast.stmt) -> Iterator[str]:
    """Each `x` of `x[i] = ...`, `x.a = ...` and `x.append(...)`."""
    for part in ast.walk(node):
        if isinstance(part, ast.Expr) and isinstance(part.value, ast.Call):
            target = part.value.func
        elif isinstance(part, ast.Subscript | ast.Attribute):
            if isinstance(part.ctx, ast.Load):
                continue
            target = part
        else:
            continue
        while isinstance(target, ast.Subscript | ast.Attribute):
            target = target.value
            if isinstance(target, ast.Name):
                yield target.id


def statements(cells: Sequence[str]) -> list[Statement]:
    """The statements of these cells of code, in order."""
    found = []
    in_body: dict[str, set[str]] = {}  # what each function reads once it is called
    imported: set[str] = set()
    generators: set[str] = set()  # of random numbers: to use one is to change it
    for cell, source in enumerate(cells):
        for node in ast.parse(source).body:
            reads, binds = global_names(node)
            for name in binds:
                in_body.pop(name, None)
            if isinstance(node, Definition):
                in_body[node.name] = reads
            while more := set().union(*(in_body.get(n, ()) for n in reads)) - reads:
                reads = reads | more
            changes = set(binds)
            if isinstance(node, Import):
                imported |= binds
            elif not isinstance(node, Definition):
                changes |= reads & (set(altered(node)) - imported | generators)
            if isinstance(node, ast.Assign) and "default_rng" in ast.unparse(node):
                generators |= binds
            is_certain = isinstance(node, ast.Assign | Definition | Import)
            replaces = binds if is_certain else set()
            found.append(Statement(cell, node, reads, changes, replaces))
    return found


def needed(cells: Sequence[str], goals: set[int]) -> list[Statement]:
    """The statements of the cells `goals`, and all that they rest on, in order."""
    kept = []
    wanted: set[str] = set()
    for statement in reversed(statements(cells)):
        if statement.cell in goals or statement.changes & wanted:
            kept.append(statement)
            wanted = (wanted - statement.replaces) | statement.reads
    return kept[::-1]


def guarded_by(cells: Sequence[str], guards: set[str]) -> set[int]:
    """The cells with an `if` that turns on what one of the functions `guards` gave."""
    found, derived = set(), set(guards)
    for statement in statements(cells):
        if isinstance(statement.node, Definition | Import):
            continue
        tests = [p.test for p in ast.walk(statement.node) if isinstance(p, ast.If)]
        parts = [part for test in tests for part in ast.walk(test)]
        if derived & {part.id for part in parts if isinstance(part, ast.Name)}:
            found.add(statement.cell)
        if statement.reads & derived:
            derived |= statement.replaces
        else:
            derived -= statement.replaces
    return found
