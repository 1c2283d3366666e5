#!/usr/bin/env bash
# Compile the modules in place. The argument names the folder of object files, one for each set of compiler flags.
source "$(dirname "$0")/system.sh"

say "Compiling longstep."
if ! is_done longstep; then
    .venv/bin/python -m pip install -q --disable-pip-version-check --no-build-isolation --no-deps -e . >&2
    mark_done longstep
else
    .venv/bin/python setup.py -q build_ext --inplace --build-lib "build/$1/lib" --build-temp "build/$1/objects" >&2
fi
