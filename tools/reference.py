"""The API reference: a page of the public names, made from their docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from types import ModuleType
from typing import Any, get_args

from tools.names import Names
from tools.project import PACKAGE, REFERENCE

HEAD = """---
title: API reference
description: Every public name, from its docstring, after `import varma_lit as vl`.
toc-depth: 3
---
"""
LISTS = {"Parameters", "Returns", "Yields", "Raises", "Warns", "Attributes", "See Also"}
GROUPS = ["Functions", "Classes", "Modules", "Errors and warnings"]


def members(owner: Any) -> Iterator[tuple[str, Any]]:
    """The public definitions of a module, or the methods and properties of a class."""
    if isinstance(owner, ModuleType):
        for name in owner.__all__:
            value = getattr(owner, name)
            if callable(value) or isinstance(value, ModuleType):
                yield name, value
    elif inspect.isclass(owner):
        kinds = (property, cached_property, classmethod, staticmethod)
        ours = [c for c in owner.__mro__[::-1] if c.__module__.startswith(PACKAGE)]
        for name, value in {n: v for c in ours for n, v in vars(c).items()}.items():
            if name[0] != "_" and (
                inspect.isfunction(value) or isinstance(value, kinds)
            ):
                yield name, value


def function_of(value: Any) -> Any:
    """What was written under a decorator such as `@property`."""
    if isinstance(value, cached_property):
        return value.func
    return (
        value.fget if isinstance(value, property) else getattr(value, "__func__", value)
    )


def full_name(value: Any) -> str:
    value = function_of(value)
    return f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', '')}"


def surface(owner: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Everything that a user reaches from `owner`, by dotted name."""
    for name, value in members(owner):
        yield prefix + name, value
        yield from surface(value, f"{prefix}{name}.")


def returned_classes(package: ModuleType) -> list[tuple[str, Any]]:
    """The package's classes that public calls return, but `vl.` does not name."""
    reached = [value for _, value in surface(package)]
    found = []
    for value in reached:  # grows as it goes, for what those classes return in turn
        function = function_of(value)
        hint = getattr(function, "__annotations__", {}).get("return")
        if isinstance(hint, str):
            hint = inspect.unwrap(function).__globals__.get(hint)
        for kind in (hint, *get_args(hint)):
            ours = inspect.isclass(kind) and kind.__module__.startswith(PACKAGE)
            if ours and kind not in reached:
                found.append((kind.__name__, kind))
                reached += [kind, *dict(members(kind)).values()]
    return found


def signature(name: str, value: Any) -> str:
    """How a function or class is called, without annotations; else nothing."""
    if isinstance(value, property | cached_property | ModuleType):
        return ""
    if inspect.isclass(value) and issubclass(value, BaseException):
        return ""
    whole = inspect.signature(function_of(value))
    kept = [
        parameter.replace(annotation=parameter.empty)
        for parameter in whole.parameters.values()
        if parameter.name not in ("self", "cls")
    ]
    call = name + str(inspect.Signature(kept))
    return f"```python\n{textwrap.fill(call, 84, subsequent_indent='    ')}\n```"


def prose(text: str) -> str:
    """Docstring text as Markdown: examples fenced, and the rest taken literally."""
    text = re.sub(r"(?::\w+:)?``?([^`]+)``?", r"`\1`", text)
    blocks = []
    for block in re.split(r"\n\s*\n", text.strip("\n")):
        if block.startswith((">>>", "    ")):
            blocks.append(f"```python\n{textwrap.dedent(block)}\n```")
        else:
            escaped = re.sub(
                r"(`[^`]*`)|([*<$\\\[@])", lambda m: m[1] or "\\" + m[2], block
            )
            blocks.append(escaped)
    return "\n\n".join(blocks)


def docstring(text: str) -> str:
    """A numpy-style docstring as Markdown."""
    summary, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    lines = [prose(summary)]
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        lines.append(f"\n**{title}**\n")
        if title not in LISTS:
            lines.append(prose(body))
            continue
        for item in re.split(r"\n(?=\S)", body.strip()):
            head, _, rest = item.partition("\n")
            name, _, kind = head.partition(" : ")
            term = f"**{prose(name.strip())}**" + (f" ({prose(kind)})" if kind else "")
            meaning = prose(" ".join(rest.split()))
            lines.append(f"- {term}: {meaning}" if meaning else f"- {term}")
    return "\n".join(lines)


def entry(name: str, value: Any, names: Names, level: int = 3) -> Iterator[str]:
    """The Markdown blocks for one name and for its members."""
    function = function_of(value)
    is_member = "." in getattr(function, "__qualname__", "")
    yield f"{'#' * level} `{name}` {{#{name} .api-name}}"
    if is_member or names.find(f"vl.{name}", REFERENCE):
        yield signature(name if is_member else f"vl.{name}", value)
    place = names.find(full_name(value), REFERENCE)
    text = docstring(inspect.getdoc(function) or "")
    yield names.link(text, REFERENCE, place.notebook if place else "")
    if place:
        link = f"[{place.notebook.removesuffix('.ipynb')}]({place.href(REFERENCE)})"
        yield f"::: {{.api-source}}\nDefined in {link}\n:::"
    for member, inner in members(value):
        yield from entry(f"{name}.{member}", inner, names, 4)


def group(value: Any) -> str:
    if inspect.isclass(value):
        return GROUPS[3] if issubclass(value, BaseException) else GROUPS[1]
    return GROUPS[2] if isinstance(value, ModuleType) else GROUPS[0]


def page(package: ModuleType, names: Names) -> str:
    blocks = [HEAD]
    listed = [*members(package), *returned_classes(package)]
    for title in GROUPS:
        chosen = [(name, value) for name, value in listed if group(value) == title]
        blocks += [f"## {title}"] if chosen else []
        for name, value in chosen:
            blocks += entry(name, value, names)
    return "\n\n".join(filter(None, blocks)) + "\n"
