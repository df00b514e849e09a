#!/usr/bin/env bash
# Creates .venv beside this script and installs nsst into it. Safe to repeat.
#   ./install.sh [EXTRAS]    extras from pyproject.toml, as in `./install.sh dev,bench`; default: test; or none
# PYTHON names the interpreter to build on. Where uv is on PATH, it does the installing.
set -euo pipefail
cd -- "$(dirname -- "${BASH_SOURCE[0]}")"

python=${PYTHON:-python3}
uv=$(command -v uv || true)
project=".[${1:-test}]"
[[ ${1:-} != none ]] || project=.
fail() { echo "install.sh: $1" >&2; exit 2; }

[[ -w . ]] || fail "$PWD is read-only; install with pip into an environment of your own instead"
if ! .venv/bin/python -c 'import pip' >/dev/null 2>&1; then
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null ||
    fail "nsst needs Python 3.10 or newer; name one with PYTHON=python3.12"
  "$python" -m venv --clear ${uv:+--without-pip} .venv ||
    fail "cannot create .venv; on Debian and Ubuntu, install python3-venv"
fi
echo "Installing nsst into $PWD/.venv" >&2
if [[ $uv ]]; then
  "$uv" pip install --quiet --python .venv/bin/python pip --editable "$project" >&2
else
  .venv/bin/python -m pip install --quiet --no-compile --editable "$project" >&2
fi
# pip would compile on one core, and the libraries' own tests too. A file that fails is never imported.
.venv/bin/python -m compileall -qq -j 0 -x '/(tests|cuda)/' .venv/lib nsst 2>/dev/null || true
# Written last, so that an interrupted or outdated installation is noticed.
cp pyproject.toml .venv/installed.toml
