"""Each kind of BLAS is held to one thread in each of ours, and left as it was found. tests/each_blas.py loads them."""

import ctypes
import json
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

import each_blas
from longstep.linalg.blas import Blas, Count, address_of, blas_behind

# Every call of dgemm passes a spy, which notes how many threads the library would use for it.
SCRIPT = """
import ctypes, json, os, sys, threading, numpy as np, threadpoolctl, each_blas, longstep
from longstep.linalg.blas import address_of
blas = each_blas.use_in_place_of_scipys(*sys.argv[1:])
libraries = [each for each in threadpoolctl.ThreadpoolController().select(user_api="blas").lib_controllers
             if f"/{sys.argv[1]}/" in os.path.realpath(each.filepath)]

def counts():
    by_thread = "openmp" in sys.argv[1]
    return [each.dynlib.omp_get_max_threads() if by_thread else each.get_num_threads() for each in libraries]

Gemm, seen = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13), []
gemm = Gemm(blas.routines[0])
spy = Gemm(lambda *arguments: (seen.extend(counts()), gemm(*arguments)) and None)
if blas.routines[0]:
    blas.routines = address_of(spy), *blas.routines[1:]
rng = np.random.default_rng(0)
A = rng.random((900, 1400)) * (rng.random((900, 1400)) < 0.01)
problem = longstep.Problem(-rng.random(1400), A, row_upper=A.sum(axis=1), col_upper=3)
before = counts()
result = longstep.solve(problem, method="adaptive", threads=3)
print(json.dumps([blas.name, bool(longstep.verify(problem, result)), sorted(set(seen)), before, counts()]))
"""


@pytest.mark.parametrize(
    ("build", "file", "name", "is_called"),
    [
        ("openblas-pthread", "libblas.so.3", "OpenBLAS", True),
        ("openblas-openmp", "libblas.so.3", "on OpenMP", True),
        ("openblas-serial", "libblas.so.3", "own kernels, in place of OpenBLAS", False),
        ("blis-pthread", "libblis.so.4", "BLIS", True),
        ("blas", "libblas.so.3", "own kernels, in place of an unknown BLAS", False),
    ],
)
def test_a_solve_confines_the_blas_and_restores_it(build, file, name, is_called):
    if (environment := each_blas.environment_for(build)) is None:
        pytest.skip(f"needs Debian's {build}")
    environment |= {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2", "BLIS_NUM_THREADS": "2"}
    command = [sys.executable, "-c", SCRIPT, build, file]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    described, is_right, seen, before, after = json.loads(done.stdout)
    assert name in described and is_right and before == after
    assert seen == [1] * is_called


def test_accelerate_is_confined_by_thread():
    """It exists only on macOS, so a mock stands in."""
    setting = [0]
    setter = ctypes.CFUNCTYPE(None, ctypes.c_int)(setting.append)
    blas = blas_behind(SimpleNamespace(BLASGetThreading=lambda: setting[-1], BLASSetThreading=setter), 11, 12)
    assert (blas.name, blas.routines) == ("Accelerate", (11, 12, address_of(setter)))
    with blas.confined():
        setter(1)  # as the kernels do
    assert setting[-1] == 0


def test_solves_do_not_wait_for_each_other_and_the_last_restores_the_count():
    count, both_inside, seen = [7], threading.Barrier(2, timeout=60), []
    blas = Blas("mock", (0, 0), [Count(lambda: count[-1], count.append)], None)

    def factorize():
        with blas.confined():
            both_inside.wait()

    other = threading.Thread(target=factorize)
    with blas.confined():
        other.start()
        both_inside.wait()
        other.join()
        seen.append(count[-1])
    assert (seen, count) == ([1], [7, 1, 7])
