#!/usr/bin/env bash
# Install the last commit as a user would, from a wheel and from git, and run the demo
# outside the checkout. The argument is a Python that has the package `build`.
set -euo pipefail
python=${1:-python3}
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH VARMA_LIT_DATA
cd "$scratch"

mkdir source
git -C "$root" archive HEAD | tar -x -C source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }

for requirement in dist/*.whl "git+file://${root// /%20}"; do
  echo "--- pip install $requirement"
  "$python" -m venv --clear venv
  venv/bin/python -m pip install -q --no-compile "$requirement"
  venv/bin/python - <<'PY'
import sys
from importlib.util import find_spec

import varma_lit

assert varma_lit.__file__.startswith(sys.prefix), "imported from outside the venv"
extra = [name for name in ("nbdev", "fastcore", "sympy") if find_spec(name)]
assert not extra, f"installing the package brought in {extra}"
PY
  venv/bin/varma-lit demo | tee demo.txt
  grep -qi forecast demo.txt || { echo "The demo printed no forecast."; exit 1; }
done
