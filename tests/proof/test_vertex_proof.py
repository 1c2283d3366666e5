"""The short proof of a re-solve accepts just what Evidence does."""

import numpy as np
from numpy.random import default_rng as rng

from longstep import Problem, solve
from longstep.linalg import Data
from longstep.proof._measures import Measurer
from longstep.proof.evidence import Evidence, proved_vertex
from planted import planted, variation_of

TOL = 1e-8


def verdicts(problem, solution, basis, round_off):
    evidence, data = Evidence(problem, TOL, None), Data.of(problem)
    settled = evidence.offer_vertex(solution, basis, round_off) and not evidence.may_be_infeasible
    proved = proved_vertex(Measurer(data), solution, basis, TOL, round_off)
    if proved:  # what it hands on is what it measured
        again = Evidence(problem, TOL, None)
        assert again.offer_vertex(proved[0], basis, False) and not again.may_be_infeasible
        assert (again.error, again.measurer.objective(proved[0][0])) == (proved[1].error, proved[1].objective)
    return settled, proved is not None


def test_both_accept_the_same_vertices():
    accepted = []
    for seed in range(150):
        problem, random = (planted(seed, variation_of(seed)) if seed % 2 else planted(seed)).problem, rng(seed)
        if problem.maximize or (result := solve(problem, method="simplex", threads=1)).status != "optimal":
            continue
        for size in 0, 1e-12, 1e-9, 1e-8, 1e-7, 1e-4:
            solution = [result.x.copy(), result.row_duals.copy(), result.reduced_costs.copy()]
            part = solution[random.integers(3)]
            part *= 1 + size * random.normal(size=len(part)) * (random.random(len(part)) < 0.3)
            settled, proved = verdicts(problem, tuple(solution), result.basis, round_off=False)
            assert settled == proved, (seed, size)
            assert verdicts(problem, tuple(solution), result.basis, round_off=True)[1] or not proved
            accepted.append(proved)
    assert 20 < sum(accepted) < len(accepted) - 20


def test_an_optimum_that_may_hide_a_conflict_is_left_to_the_ladder():
    problem = Problem([0, 0], [[1, -1]], 1e-5, 1e-5, 1e12, 2e12)
    basis = solve(Problem([0, 0], [[1, -1]], 1, 1, 1, 5), method="simplex").basis
    solution = np.array([1e12, 1e12]), np.zeros(1), np.zeros(2)
    assert Measurer(problem).examine(*solution, basis).error <= TOL
    assert verdicts(problem, solution, basis, round_off=False) == (False, False)
