#!/usr/bin/env bash
# Build a copy of the package under AddressSanitizer and UBSan, and run the tests on it. Arguments go to pytest.
source "$(dirname "$0")/system.sh"

tree=$PWD/build/sanitize
# Python's own flags include -fwrapv, which would hide signed overflow from UBSan.
flags="-O1 -g -fno-omit-frame-pointer -fno-wrapv -fsanitize=address,undefined,float-cast-overflow"
say "Compiling longstep with the sanitizers."
[ ! -d "$tree/lib" ] || find "$tree/lib" -name '*.py' -delete
CC=gcc LONGSTEP_CFLAGS="$flags -fno-sanitize-recover=all" \
    .venv/bin/python setup.py -q build --build-base "$tree" --build-lib "$tree/lib"

# The C++ runtime is preloaded so that ASan can intercept the exceptions of the peers. CPython leaks at exit by design.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)"
export LD_PRELOAD PYTHONPATH=$tree/lib PYTHONMALLOC=malloc
export ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1
loaded=$(.venv/bin/python -c 'import longstep; print(longstep.__file__)')
[[ $loaded == "$tree"/* ]] || die "the tests would run on $loaded, not on the sanitized build"
exec .venv/bin/python -m pytest --capture=sys "$@"  # a sanitizer's report goes to the real stderr
