"""Where each of the package's names is defined, and links to there from Markdown."""

import posixpath
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import nbformat

from tools.cells import defined_names, is_exported
from tools.project import PACKAGE, notebooks

# Only the last alternative, code in backticks, is linked. The others are matched so
# that backticks inside them are passed over: fences, headings, links, mathematics.
MARKDOWN = re.compile(
    r"(?s:^ *```.*?^ *```)|^#+ .*|\[(?:[^\[\]`]|`[^`]*`)*\]\([^)]*\)|(?s:\$\$.*?\$\$)"
    r"|(?<!`)`(?P<code>[^`\n]+)`(?!`)",
    re.MULTILINE,
)
NAME_OR_CALL = re.compile(r"([A-Za-z_][\w.]*)(\(.*\))?")

IMPORTED = re.compile(rf"^from {PACKAGE}\S* import (\([^)]*\)|.*)", re.MULTILINE)


class Place(NamedTuple):
    notebook: str  # path from nbs/
    anchor: str

    def href(self, page: str) -> str:
        """The link to here from `page`."""
        folder = posixpath.dirname(page) or "."
        return f"{posixpath.relpath(self.notebook, folder)}#{self.anchor}"


class Names:
    """An index of the exported definitions, by every spelling that prose uses."""

    def __init__(self, root: Path) -> None:
        self.places: dict[str, set[Place]] = defaultdict(set)
        self.imported: dict[str, set[str]] = defaultdict(set)
        for notebook in notebooks(root):
            module = [PACKAGE, *notebook.removesuffix(".ipynb").split("/")]
            for cell in nbformat.read(root / "nbs" / notebook, 4).cells:
                for listed in IMPORTED.findall(cell.source):
                    self.imported[notebook].update(re.findall(r"\w+", listed))
                if cell.cell_type == "code" and is_exported(cell.source):
                    for name in defined_names(cell.source):
                        for start in range(len(module) + 1):
                            spelling = ".".join([*module[start:], name])
                            self.places[spelling].add(Place(notebook, name))

    def add_public(self, public: str, full: str) -> None:
        """Make `vl.public` mean the definition whose full dotted name is `full`."""
        for prefix in ("vl", PACKAGE):
            self.places[f"{prefix}.{public}"] = self.places[full]

    def find(self, name: str, page: str) -> Place | None:
        """The page's own definition, else the only one, else the public one."""
        places = self.places[name]
        own = {place for place in places if place.notebook == page}
        for candidates in (own, places, self.places[f"vl.{name}"]):
            if len(candidates) == 1:
                return next(iter(candidates))
        return None

    def is_meant(self, code: str, place: Place, page: str) -> bool:
        """A plain word such as `order` is mostly an argument, or a field of a record.

        It means the function only if that is public, or the page defines or imports it.
        """
        if not (code.isalpha() and code.islower()) or place.notebook == page:
            return True
        return code in self.imported[page] or place in self.places[f"vl.{code}"]

    def link(self, markdown: str, page: str, home: str = "") -> str:
        """Turn each `name` and `name(...)` that the package defines into a link.

        `home` is the notebook that the text comes from, where that is not `page`.
        """

        def replace(match: re.Match[str]) -> str:
            name = NAME_OR_CALL.fullmatch(match["code"] or "")
            place = name and self.find(name[1], home or page)
            if place and self.is_meant(match["code"], place, home or page):
                return f"[{match[0]}]({place.href(page)})"
            return match[0]

        return MARKDOWN.sub(replace, markdown)
