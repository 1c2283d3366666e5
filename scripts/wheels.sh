#!/usr/bin/env bash
# Fill a folder with the sdist, the wheel of longstep, and a scikit-sparse wheel that brings its own libraries.
source "$(dirname "$0")/system.sh"

dist=${1:-dist}
require_toolchain
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH
"$PYTHON" -m venv "$work/venv"
pip_install "$work/venv" wheels
export PATH=$work/venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1

quietly() { "$@" >"$work/log" 2>&1 || { cat "$work/log" >&2; die "this failed: $*"; }; }

say "Building the sdist, and from it the wheel for $(python -V)."
quietly python -m build --outdir "$work/raw" .
quietly auditwheel repair --wheel-dir "$work/done" "$work"/raw/longstep-*.whl
mv "$work"/raw/*.tar.gz "$work/done"

if debian_packages "${SUITESPARSE[@]}" libopenblas0-pthread; then
    say "Building scikit-sparse and bundling CHOLMOD, METIS and OpenBLAS."
    CFLAGS="-O2 -g0" quietly pip wheel --no-deps --no-cache-dir --no-binary scikit-sparse --wheel-dir "$work/raw" \
        "$(python scripts/requirements.py suitesparse)"
    # libblas.so.3 may point to any BLAS on this machine; the threaded OpenBLAS is the one to ship.
    openblas=$(dirname "$(dpkg-query -L libopenblas0-pthread | grep '/libblas\.so\.3$')")
    LD_LIBRARY_PATH=$openblas quietly auditwheel repair --wheel-dir "$work/bundled" "$work"/raw/scikit_sparse-*.whl
    quietly wheel unpack --dest "$work/tree" "$work"/bundled/*.whl
    python scripts/bundle.py "$work"/tree/*
    quietly wheel pack --dest-dir "$work/done" "$work"/tree/*
else
    say "No scikit-sparse wheel: it is made from Debian's packages (sudo apt-get install ${SUITESPARSE[*]})."
    say "The wheel of longstep runs without it, on the embedded CHOLMOD."
fi

# Wheels for another Python would make `pip install dist/*.whl` fail.
mkdir -p "$dist"
rm -f "$dist"/longstep-*.whl "$dist"/longstep-*.tar.gz "$dist"/scikit_sparse-*.whl
mv "$work"/done/* "$dist"
du -h "$dist"/*
