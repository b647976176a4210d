"""Check that the package in the tree is what the notebooks export, and no more."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tools.project import PACKAGE, ROOT, report


def modules(root: Path) -> dict[str, str]:
    return {
        path.relative_to(root).as_posix(): path.read_text(encoding="utf-8")
        for path in (root / PACKAGE).rglob("*.py")
    }


def fresh_export(root: Path) -> dict[str, str]:
    """The modules that nbdev writes into an empty package, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        shutil.copytree(root / "nbs", scratch / "nbs", symlinks=True)
        shutil.copy(root / "settings.ini", scratch)
        (scratch / PACKAGE).mkdir()
        export = Path(sys.executable).with_name("nbdev_export")
        # nbdev exports nothing while IN_TEST is set.
        subprocess.run(
            [export], cwd=scratch, env=os.environ | {"IN_TEST": ""}, check=True
        )
        return modules(scratch)


def faults(kept: dict[str, str], fresh: dict[str, str]) -> Iterator[str]:
    for name in sorted(kept | fresh):
        if name not in fresh:
            yield f"{name}: no notebook exports it; delete it"
        elif name not in kept:
            yield f"{name}: missing; run nbdev_export"
        elif kept[name] != fresh[name]:
            yield f"{name}: differs from its notebook; edit that and run nbdev_export"


if __name__ == "__main__":
    found = faults(modules(ROOT), fresh_export(ROOT))
    sys.exit(report(found, "The package equals a fresh export."))
