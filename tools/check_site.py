"""Visit every page of _site/ in headless Chromium, offline, and list what is broken.

Chromium is the one that the variable CHROMIUM names, else the one on the PATH.
"""

import argparse
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Page, Route, sync_playwright
from playwright.sync_api import TimeoutError as BrowserTimeout

from tools.project import ROOT, report

INSPECT = Path(__file__).with_name("inspect_page.js").read_text(encoding="utf-8")
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


class SilentHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        pass


def find_chromium() -> str | None:
    wanted = [
        os.environ.get("CHROMIUM"),
        "chromium",
        "chromium-browser",
        "google-chrome",
    ]
    return next(filter(None, (shutil.which(name) for name in wanted if name)), None)


@contextmanager
def serving(site: Path) -> Iterator[str]:
    """Serve a folder on loopback, and give its address."""
    handler = partial(SilentHandler, directory=str(site))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def laptop(base: str, faults: list[str]) -> Iterator[Page]:
    """A tab 1280 px wide that can reach only `base`, and notes what fails to load."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=QUIET
        )
        tab = browser.new_page(viewport={"width": 1280, "height": 800})

        def note(fault: str) -> None:
            faults.append(f"{tab.url}: {fault}".replace(base, ""))

        def refuse(route: Route) -> None:
            note(f"needs the web for {route.request.url}")
            route.abort()

        tab.route(lambda url: not url.startswith(base), refuse)
        tab.on("pageerror", lambda error: note(f"script error: {error.message}"))
        tab.on(
            "response", lambda r: note(f"missing {r.url}") if r.status >= 400 else None
        )
        yield tab
        browser.close()


def link_faults(site: Path, base: str, seen: dict[str, Any]) -> Iterator[str]:
    """Links within the site that lead to no file, or to no anchor in it."""
    for name, page in seen.items():
        for link in sorted(set(page["links"])):
            if not link.startswith(base):
                continue
            parts = urlsplit(link)
            target, anchor = unquote(parts.path[1:]), unquote(parts.fragment)
            if (site / target).is_dir():
                target = (Path(target) / "index.html").as_posix()
            if not (site / target).is_file():
                yield f"{name}: broken link to {target}"
            elif anchor and target in seen and anchor not in seen[target]["ids"]:
                yield f"{name}: broken anchor {target}#{anchor}"


def search_finds(tab: Page, word: str) -> bool:
    try:
        tab.locator(".smalldocs-search input").first.fill(word, timeout=5000)
        tab.locator(".search-result, .search-none").first.wait_for(timeout=30_000)
    except BrowserTimeout:
        return False
    return (
        word.lower()
        in " ".join(tab.locator(".search-result").all_inner_texts()).lower()
    )


def check(site: Path, word: str, screenshots: Path | None = None) -> list[str]:
    """The faults of a built site, in which a search must find `word`."""
    pages = sorted(path.relative_to(site).as_posix() for path in site.rglob("*.html"))
    if not pages:
        return [f"{site.name} has no pages; run make docs"]
    faults: list[str] = []
    seen = {}
    with serving(site) as base, laptop(base, faults) as tab:
        for name in pages:
            tab.goto(base + name)
            if screenshots:
                picture = name.removesuffix(".html").replace("/", "-") + ".png"
                tab.screenshot(path=screenshots / picture, full_page=True)
            seen[name] = tab.evaluate(INSPECT)
            faults += [f"{name}: {fault}" for fault in seen[name]["faults"]]
        if not search_finds(tab, word):
            faults.append(f"search does not find {word!r}")
    return [*faults, *link_faults(site, base, seen)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--screenshots", type=Path, metavar="DIR", help="a PNG per page"
    )
    args = parser.parse_args()
    if not find_chromium():
        return report(
            ["No Chromium found. Install it, or set CHROMIUM to its path."], ""
        )
    faults = check(ROOT / "_site", "Kronecker", args.screenshots)
    return report(faults, "Every page of the site is sound.")


if __name__ == "__main__":
    sys.exit(main())
