"""Test the package on the lowest versions that pyproject.toml declares.

python -m tools.lowest    prints those versions, as requirements for pip
pytest -p tools.lowest    skips the tests that need a peer or tool that is absent
"""

import tomllib
import traceback
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytest
from packaging.requirements import Requirement

# Not from tools.project, which needs PyYAML: this runs where the tools are absent.
ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def pin(dependency: str) -> str:
    """`numpy>=2.0` as `numpy==2.0`."""
    requirement = Requirement(dependency)
    for bound in requirement.specifier:
        if bound.operator == ">=":
            return f"{requirement.name}=={bound.version}"
    raise ValueError(f"{dependency} needs a lower bound (>=) in pyproject.toml")


def may_be_absent(error: ModuleNotFoundError) -> bool:
    """Tests may want anything; the package only its dependencies and its extras."""
    missing = (error.name or "").partition(".")[0]
    frames = traceback.extract_tb(error.__traceback__)
    package = ROOT / PROJECT["name"]
    if any(Path(frame.filename).is_relative_to(package) for frame in frames):
        return missing in PROJECT["optional-dependencies"]
    # A missing part of a library that is there is a fault of the old version.
    return missing == error.name != PROJECT["name"]


@contextmanager
def skipping_for_absence() -> Iterator[None]:
    try:
        yield
    except (ModuleNotFoundError, pytest.Collector.CollectError) as error:
        cause = error if isinstance(error, ModuleNotFoundError) else error.__cause__
        if isinstance(cause, ModuleNotFoundError) and may_be_absent(cause):
            pytest.skip(f"needs {cause.name}", allow_module_level=True)
        raise


class TestFile(pytest.Module):
    def collect(self) -> list[Any]:
        with skipping_for_absence():
            return list(super().collect())


def pytest_pycollect_makemodule(module_path: Path, parent: Any) -> TestFile:
    return TestFile.from_parent(parent, path=module_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call() -> Generator[None, None, None]:
    with skipping_for_absence():
        return (yield)


if __name__ == "__main__":
    print(*map(pin, PROJECT["dependencies"]))
