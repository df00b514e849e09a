#!/usr/bin/env bash
# Creates .venv beside this script and installs nsst into it. Safe to repeat.
#   ./install.sh [EXTRAS]    extras from pyproject.toml, as in `./install.sh dev,bench`; default: test
# PYTHON names the interpreter to build on. Where uv is on PATH, it does the installing.
set -euo pipefail
cd -- "$(dirname -- "${BASH_SOURCE[0]}")"

python=${PYTHON:-python3}
fail() { echo "install.sh: $1" >&2; exit 2; }

[[ -w . ]] || fail "$PWD is read-only; install with pip into an environment of your own instead"
if ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null ||
    fail "nsst needs Python 3.10 or newer; name one with PYTHON=python3.12"
  "$python" -m venv --clear .venv || fail "cannot create .venv; on Debian and Ubuntu, install python3-venv"
fi
echo "Installing nsst into $PWD/.venv" >&2
if command -v uv >/dev/null; then
  uv pip install --quiet --python .venv/bin/python --compile-bytecode --editable ".[${1:-test}]" >&2
else
  .venv/bin/python -m pip install --quiet --editable ".[${1:-test}]" >&2
fi
# Written last, so that an interrupted or outdated installation is noticed.
cp pyproject.toml .venv/installed.toml
