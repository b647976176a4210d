"""search.json for nbs/search.js: one entry for each section of the rendered pages."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag

from tools.project import is_lesson

NOT_PROSE = "pre, .cell, .math.display, .d-none, .download, .sliders, .api-source, nav"
BLOCKS = ["p", "li", "td", "th", "div"]


def words(tags: list[Tag]) -> str:
    """The text of some elements. Inline TeX stays, for the browser to typeset."""
    return " ".join(" ".join(tag.get_text() for tag in tags).split())


def entry(part: Tag) -> dict[str, str]:
    """The heading, prose, marked terms and names of a section, which is used up."""
    headings = [tag.extract() for tag in part.find_all(re.compile("^h[1-6]$"))]
    defined = [str(span["id"]) for span in part.select(".definition span")]
    names = re.findall(r"[A-Za-z_]\w{3,}", words(part.select("pre")))
    for tag in part.select(NOT_PROSE):
        tag.extract()
    for tag in part.find_all(BLOCKS):
        tag.append(" ")
    return {
        "section": words(headings),
        "text": words([part]),
        "terms": " ; ".join(
            [*defined, *(t.get_text() for t in part(["strong", "em"]))]
        ),
        "code": " ".join(dict.fromkeys(names)),
    }


def entries(page: str, html: str) -> Iterator[dict[str, Any]]:
    main = BeautifulSoup(html, "html.parser").select("main")[0]
    title = words([tag.extract() for tag in main.select("h1.title")])
    is_teaching = is_lesson(page.replace(".html", ".ipynb"))
    # From the last, so that a section has lost its subsections when its turn comes.
    for part in [*main.select("section[id]")[::-1], main]:
        href = page if part is main else f"{page}#{part['id']}"
        place = {"href": href, "title": title, "lesson": is_teaching}
        yield place | entry(part.extract())


def write(site: Path) -> None:
    index = []
    for path in sorted(site.rglob("*.html")):
        page = path.relative_to(site).as_posix()
        index += list(entries(page, path.read_text(encoding="utf-8")))[::-1]
    text = json.dumps(index, ensure_ascii=False)
    (site / "search.json").write_text(text, encoding="utf-8")
