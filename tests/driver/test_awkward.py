"""Verdicts among large values, nearly singular rows and outliers, by the interior method alone."""

from pathlib import Path

import numpy as np
import pytest

import judge
from awkward import FAMILIES
from folders import models_in
from longstep import Problem, solve

inf = np.inf
either_presolve = pytest.mark.parametrize("presolve", [True, False])
INTERIOR = {"crossover": False, "method": "predictor-corrector"}


@either_presolve
@pytest.mark.parametrize("family", FAMILIES)
def test_family(family, presolve):
    faults = {}
    for seed in range(12):
        problem, status, objective = FAMILIES[family](np.random.default_rng(seed))
        faults[seed] = judge.fault(problem, solve(problem, presolve=presolve, **INTERIOR), status, objective)
    assert not any(faults.values()), faults


@either_presolve
def test_an_optimum_of_zero_is_proved_at_the_origin(presolve):
    for seed in range(12, 80):
        problem, status, objective = FAMILIES["knocked_out"](np.random.default_rng(seed))
        assert not judge.fault(problem, solve(problem, presolve=presolve, **INTERIOR), status, objective), seed


@either_presolve
@pytest.mark.parametrize("model", models_in(Path(__file__).parents[1] / "reported", "solve-"), ids=lambda m: m.name)
def test_huge_costs_that_are_not_paid(model, presolve):
    problem = model.load()
    assert not judge.fault(problem, solve(problem, presolve=presolve, **INTERIOR), "optimal", model.objective)


@either_presolve
@pytest.mark.parametrize("origin", [0, 1.76e9, 1.76e12])
@pytest.mark.parametrize(("room", "status"), [(0, "optimal"), (-1, "infeasible")])
def test_the_origin_does_not_change_a_verdict(origin, room, status, presolve):
    """Twenty jobs in a row, of which the last must start by a deadline."""
    steps = (np.eye(20, k=1) - np.eye(20))[:-1]
    problem = Problem(np.ones(20), steps, 60, inf, origin, origin + 19 * 60 + room)
    objective = 20 * origin + 60 * 190 if status == "optimal" else None
    assert not judge.fault(problem, solve(problem, presolve=presolve, **INTERIOR), status, objective)


def test_the_public_awkward_models(models):
    faults = {}
    for model in models_in(models / "awkward"):
        problem = model.load()
        if fault := judge.fault(problem, solve(problem, **INTERIOR), model.status, model.objective):
            faults[model.name] = fault
    assert faults == {}
