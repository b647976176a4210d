"""Sliders for the site: each `explore(draw, ...)` as a set of pictures and a form.

The frames are kept in _frames/, under a hash of the code that draws them and of the
picture that the notebook stores. So they are drawn again when either changes.
"""

import ast
import base64
import hashlib
import html
import inspect
import io
import itertools
import json
import math
import multiprocessing
import shutil
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import matplotlib.pyplot as plt
import numpy as np
from threadpoolctl import threadpool_limits

from tools.cells import directives, is_sliders, opening_set_up, plain_code
from tools.dataflow import needed

# A frame takes a few tenths of a second, and the book has a dozen figures with sliders.
MOST_FRAMES = 27  # of one figure: five by five for two sliders, three each for three
MOST_STOPS = 15  # of one slider
LANDMARKS = (0, 1)  # where things happen: no dependence, and a unit root
FAINTEST = 0.02  # difference of colour, out of 1, that is more than rounding
Range = tuple[float, float, float]  # least, most, step


class Exploration(NamedTuple):
    """What it takes to draw the frames of one figure."""

    page: str
    call: str  # explore(...)
    needed_code: str  # what the call rests on
    all_code: str  # everything above the call, but for the long simulations
    picture: str  # the PNG that the notebook stores, in base 64

    @property
    def key(self) -> str:
        recipe = self.needed_code, self.call, self.picture, MOST_FRAMES, MOST_STOPS
        return hashlib.sha256(repr(recipe).encode()).hexdigest()[:16]


def explorations(page: str, cells: Sequence[Any]) -> dict[int, Exploration]:
    """A notebook's explorations, by the number of the cell that calls `explore`."""
    code = [
        ""
        if is_sliders(cell) or "slow" in directives(cell.source)
        else plain_code(cell)
        for cell in cells
    ]
    found, picture = {}, ""
    for number, cell in enumerate(cells):
        for output in cell.get("outputs", []):
            picture = "".join(output.get("data", {}).get("image/png", picture))
        if not is_sliders(cell):
            continue
        if not picture:
            raise ValueError(f"{page}: draw the figure once, above its `explore` cell")
        above, call = code[:number], plain_code(cell)
        steps = needed([*above, call], opening_set_up(cells) | {number})
        lines = [ast.unparse(step.node) for step in steps if step.cell != number]
        found[number] = Exploration(
            page=page,
            call=call,
            needed_code="\n".join(lines),
            all_code="\n".join(above),
            picture=picture,
        )
    return found


def spread(lattice: list[float], default: float, count: int) -> list[float]:
    """`count` of the values: those that matter most, then into the widest gaps."""
    first = [default, lattice[0], lattice[-1], *(v for v in lattice if v in LANDMARKS)]
    chosen = list(dict.fromkeys(first))[:count]
    while len(chosen) < count:
        chosen.append(max(lattice, key=lambda v: min(abs(v - c) for c in chosen)))
    return sorted(chosen)


def stops(
    ranges: Mapping[str, Range], defaults: Mapping[str, float]
) -> dict[str, list[float]]:
    """Where each slider can rest: some of the places where it can in the notebook."""
    lattices = {}
    for name, (least, most, step) in ranges.items():
        count = math.floor(round((most - least) / step, 6)) + 1
        # Rounding undoes the error of sums such as 0.1 + 0.2, and + 0 mends -0.0.
        lattice = {round(least + i * step, 10) + 0 for i in range(count)}
        lattices[name] = sorted(lattice | {defaults[name]})
    counts = {name: min(len(values), MOST_STOPS) for name, values in lattices.items()}
    while math.prod(counts.values()) > MOST_FRAMES:
        counts[max(counts, key=counts.__getitem__)] -= 1
    return {n: spread(lattices[n], defaults[n], counts[n]) for n in ranges}


def snapshot() -> bytes:
    """The open figure, cropped as Jupyter crops it."""
    picture = io.BytesIO()
    # Not plt.savefig, which draws the figure once more afterwards.
    plt.gcf().savefig(picture, format="png", bbox_inches="tight")
    return picture.getvalue()


def look_alike(one: bytes, other: bytes) -> bool:
    a, b = (plt.imread(io.BytesIO(picture)) for picture in (one, other))
    return a.shape == b.shape and np.allclose(a, b, atol=FAINTEST)


def frame(draw: Callable[..., Any], values: Mapping[str, float]) -> tuple[bytes, str]:
    """The picture that a notebook would show for this call, and what it prints."""
    plt.close("all")
    with redirect_stdout(io.StringIO()) as printed:
        draw(**values)
    if len(plt.get_fignums()) != 1:
        raise ValueError(f"{draw.__name__} must draw one figure, and leave it open")
    return snapshot(), printed.getvalue()


def run(code: str, call: str) -> tuple[Callable[..., Any], dict[str, Range]]:
    """Run `code` in silence, and give the arguments of the `explore` in `call`."""
    namespace: dict[str, Any] = {"__name__": "__main__", "display": print}
    calls = []
    with redirect_stdout(io.StringIO()):
        exec(code, namespace)
        namespace["explore"] = lambda draw, **ranges: calls.append((draw, ranges))
        exec(call, namespace)
    return calls[0]


def prepare(job: Exploration) -> tuple[Callable[..., Any], dict[str, Range]]:
    """Run as little as gives the notebook's own picture.

    Reading the code can miss an effect, such as a function that alters its argument.
    Then the short way fails or draws something else, and everything above is run.
    """
    with suppress(Exception):
        draw, ranges = run(job.needed_code, job.call)
        stored = base64.b64decode(job.picture)
        # Jupyter may lay a figure out twice, which moves it by part of a pixel.
        if look_alike(frame(draw, {})[0], stored) or look_alike(snapshot(), stored):
            return draw, ranges
    print(f"{job.page}: running every cell above {job.call}")
    return run(job.all_code, job.call)


def draw_frames(job: Exploration, folder: Path) -> None:
    """Write 0.png, 1.png, ... with the last slider moving fastest, then the index."""
    plt.switch_backend("agg")
    folder.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        draw, ranges = prepare(job)
        parameters = inspect.signature(draw).parameters
        defaults = {name: parameters[name].default for name in ranges}
        rests, printed = stops(ranges, defaults), []
        for number, values in enumerate(itertools.product(*rests.values())):
            arguments = dict(zip(rests, values, strict=True))
            try:
                picture, text = frame(draw, arguments)
            except Exception as error:
                error.add_note(f"{job.page}: {draw.__name__} fails at {arguments}")
                raise
            (folder / f"{number}.png").write_bytes(picture)
            printed.append(text)
    index = {"stops": rests, "defaults": defaults, "printed": printed}
    (folder / "index.json").write_text(json.dumps(index), encoding="utf-8")


def refresh(jobs: Sequence[Exploration], cache: Path) -> None:
    """Leave in `cache` the frames of these explorations, and no others."""
    by_key = {job.key: job for job in jobs}
    cache.mkdir(exist_ok=True)
    for folder in cache.glob("*"):
        if folder.name not in by_key or not (folder / "index.json").exists():
            shutil.rmtree(folder)
    absent = {cache / k: job for k, job in by_key.items() if not (cache / k).exists()}
    if not absent:
        return
    print(f"Drawing the frames of {len(absent)} figures with sliders", flush=True)
    # A new process for each, since a notebook changes matplotlib's settings.
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(joblib.cpu_count(), spawn, max_tasks_per_child=1) as pool:
        list(pool.map(draw_frames, absent.values(), absent))


def form(folder: Path, address: str) -> str:
    """The HTML of the sliders whose frames are in `folder`, served from `address`."""
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    rows = []
    for name, values in index["stops"].items():
        labels = [f"{value:g}" for value in values]
        start = values.index(index["defaults"][name])
        rows.append(
            f'<label><code>{name}</code><input type="range" min="0" '
            f'max="{len(values) - 1}" value="{start}" data-stops="{" ".join(labels)}">'
            f"<output>{labels[start]}</output></label>"
        )
    printed = html.escape(json.dumps(index["printed"] if any(index["printed"]) else []))
    return (
        f'<form class="sliders" autocomplete="off" data-frames="{address}" '
        f'data-printed="{printed}">{"".join(rows)}</form>'
    )
