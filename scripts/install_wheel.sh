#!/usr/bin/env bash
# Build a wheel, install it in a clean venv, and run its command outside the checkout.
# Usage: install_wheel.sh VENV [arguments of a `pip install` to run first, for another torch]
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
"$checkout/.venv/bin/python" -m venv --clear "$1"
venv=$(cd "$1" && pwd)
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# A venv of its own, so that make can fill .venv meanwhile.
"$checkout/.venv/bin/python" -m venv tools
tools/bin/python -m pip install --quiet --constraint "$checkout/requirements.lock" build
tools/bin/python -m build --outdir dist "$checkout" > build.log 2>&1 || { cat build.log; exit 1; }
install() { "$venv/bin/python" -m pip install --quiet --no-compile --constraint "$checkout/requirements.lock" "$@"; }
if [ $# -gt 0 ]; then install "$@"; fi
install "$(echo dist/*.whl)[study]"
env -u PYTHONPATH -u COPULALIB_OUTPUTS -u COPULALIB_CACHE "$venv/bin/copulalib" study --only 00
