"""Presolve and postsolve on the generated families."""

import numpy as np
import pytest

from families import FAMILIES, SIZES, GeneratedModel
from longstep.presolve import presolve


@pytest.fixture(scope="module", params=FAMILIES)
def problem(request):
    return GeneratedModel(request.param, max(SIZES)).load()


def test_presolve(benchmark, problem):
    assert benchmark(presolve, problem).outcome == "reduced"


def test_postsolve(benchmark, problem):
    presolved = presolve(problem)
    rows, columns = presolved.problem.A.shape
    x, _, _ = benchmark(presolved.postsolve, np.ones(columns), np.ones(rows), np.ones(columns))
    assert x.shape == problem.c.shape
