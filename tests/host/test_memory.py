"""Under a limit on memory a solve ends well or is refused with an estimate. tests/limited.py sets the limits."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import sparse

import longstep
from families import GeneratedModel
from limited import KINDS, under_limit, under_rising_limits
from longstep import Problem, solve
from longstep.host import memory
from longstep.linalg import load_backend
from longstep.simplex import Simplex

INTERIOR = "predictor-corrector"
MB = 1e6
either_kind = pytest.mark.parametrize("kind", KINDS)
pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@pytest.fixture
def limits():
    if sys.platform != "linux" or "san.so" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("needs Linux, and no sanitizer, whose memory is its own")
    load_backend()


def scattered(rows, columns, length):
    """Its factors fill in."""
    rng = np.random.default_rng(0)
    places = rng.integers(0, rows, length * columns), np.arange(columns).repeat(length)
    A = sparse.csc_array((rng.uniform(1, 2, length * columns), places), shape=(rows, columns))
    b = A @ rng.random(columns)
    return Problem(rng.uniform(1, 2, columns), A, b, b)


@either_kind
@pytest.mark.usefixtures("limits")
@pytest.mark.parametrize(
    ("model", "options", "status"),
    [
        (lambda: scattered(5000, 15_000, 4), {"max_iterations": 2, "threads": 4}, "iteration_limit"),
        (lambda: GeneratedModel("expansion", 3).load(), {}, "optimal"),
        (lambda: GeneratedModel("flow", 10).load(), {"method": INTERIOR, "crossover": True}, "optimal"),
    ],
    ids=["heavy factor", "race", "crossover"],
)
def test_the_estimate_of_each_step_is_enough_for_it(kind, model, options, status):
    problem = model()
    *refused, last = under_rising_limits(lambda: str(solve(problem, **options).status), kind)
    assert (last.how, last.detail) == ("returned", status)
    assert refused and last.peak > 8 * MB


@either_kind
@pytest.mark.usefixtures("limits")
def test_the_fill_of_a_basis_factor_is_refused(kind):
    problem = scattered(9000, 9000, 8)

    def factor():
        engine = Simplex(problem)
        engine.set_basis(np.ones(9000), np.zeros(9000))
        engine.solution()

    ending = under_limit(factor, kind, 100 * MB)
    assert ending.how == "refused" and "the simplex method needs at least" in ending.detail


@either_kind
@pytest.mark.usefixtures("limits")
def test_a_file_that_cannot_fit_is_refused(kind, tmp_path):
    (tmp_path / "long.lp").write_text("min\n" + "".join(f"+ x{j}\n" for j in range(1_000_000)) + "end\n")
    *refused, last = under_rising_limits(lambda: len(longstep.read(tmp_path / "long.lp").c), kind)
    assert last.detail == 1_000_000 and all("reading the" in each.detail for each in refused) and refused


@pytest.mark.usefixtures("limits")
def test_the_limit_on_addresses_counts_as_memory():
    assert 90 * MB < under_limit(memory.available_bytes, "addresses", 100 * MB).detail <= 100 * MB


@pytest.mark.usefixtures("limits")
@pytest.mark.parametrize(("megabytes", "words"), [(50, "loading cvxopt needs at least"), (130, "optimal")])
def test_no_library_is_loaded_without_the_addresses_that_it_takes(megabytes, words):
    """Debian's OpenBLAS, under scikit-sparse, would raise SIGINT at the first limit and hang at the second."""
    script = f"""
import resource, longstep
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + {megabytes} * 10**6, resource.getrlimit(resource.RLIMIT_AS)[1]))
print(longstep.solve(longstep.Problem([1, 3], [[1, 1]], 2), presolve=False, method="adaptive").status)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert words in done.stdout + done.stderr


@pytest.mark.usefixtures("limits")
def test_the_harness_sees_a_process_that_takes_too_much():
    assert "killed" in under_limit(lambda: np.ones(10**7).sum(), "cgroup", 50 * MB).detail
    assert under_limit(lambda: np.ones(10**7).sum(), "addresses", 50 * MB).how == "failed"


def test_what_another_thread_has_claimed_counts_as_taken(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 1000 * MB)
    seen = []

    def look():
        thread = threading.Thread(target=lambda: seen.append(memory.fits(500 * MB)))
        thread.start(), thread.join()

    with memory.reserving(100 * MB):
        look()
        memory.claim("a step", 600 * MB)
        look()
        with pytest.raises(MemoryError, match=r"the next needs about 1\.03 GB, but only 1 GB"):
            memory.claim("the next", 900 * MB)
    look()
    assert seen == [True, False, True]


def test_a_failure_of_numpy_gets_the_estimate_and_the_users_own_error_stays():
    def refuse(record):
        raise MemoryError("mine")

    problem = GeneratedModel("flow", 1).load()
    with pytest.raises(MemoryError, match=r"the solve needs at least \S+ GB"):
        solve(problem, callback=lambda record: np.empty(2**58))
    with pytest.raises(MemoryError, match=r"^mine$"):
        solve(problem, callback=refuse)


def test_ctrl_c_while_compiled_code_asks_for_a_block_is_not_taken_for_a_lack_of_memory(monkeypatch, tmp_path):
    def interrupted():
        raise KeyboardInterrupt

    (tmp_path / "long.lp").write_text("min\n" + "".join(f"+ x{j}\n" for j in range(300_000)) + "end\n")
    monkeypatch.setattr(memory, "room", interrupted)
    with pytest.raises(KeyboardInterrupt):
        longstep.read(tmp_path / "long.lp")
