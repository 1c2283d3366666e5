"""Analysis, assembly, factorization and solves of the Newton system, on the generated families."""

import numpy as np
import pytest

from longstep.host.system import usable_cores
from longstep.ipm.form import StandardForm
from longstep.linalg import Resources, ThreadPool, load_backend, newton_system


@pytest.fixture(scope="module")
def A(generated):
    return StandardForm(generated).A


@pytest.fixture(params=["scikit-sparse", "cvxopt"])
def resources(request):
    try:
        return Resources(load_backend(request.param), ThreadPool(usable_cores()), lambda: None)
    except ImportError as error:
        pytest.skip(str(error))


@pytest.fixture
def system(A, resources):
    factored = newton_system(A, resources)
    factored.factorize(np.ones(A.columns))
    return factored


def error_of_solve(A, system):
    dx, dy, g = np.empty(A.columns), np.empty(A.rows), A.times(np.ones(A.columns))
    system.solve(np.zeros(A.columns), g, dx, dy, np.inf, np.inf)
    return np.abs(A.times(dx) - g).max() / np.abs(g).max()


def test_analysis(benchmark, A, resources):
    assert benchmark(newton_system, A, resources).factor_seconds > 0


def test_assembly_and_factorization(benchmark, A, system):
    benchmark(system.factorize, np.ones(A.columns))
    assert error_of_solve(A, system) < 1e-6


def test_solve(benchmark, A, system):
    f, g, dx, dy = np.ones(A.columns), np.zeros(A.rows), np.empty(A.columns), np.empty(A.rows)
    benchmark(system.solve, f, g, dx, dy, np.inf, np.inf)
    assert np.abs(A.times(dx)).max() < 1e-4
