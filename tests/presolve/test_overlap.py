"""Dominated and sparsified rows: a model for each, traps, and planted models with overlaps added."""

from collections import Counter

import numpy as np
import pytest
from presolve_oracle import changed, checked, minimisation
from rule_models import INF, OVERLAP_RULES, extended, mirror_images

import longstep
from judge import fault
from longstep import Problem, solve, verify
from longstep.presolve import Wanted, presolve
from planted import KINDS, planted

pytestmark = pytest.mark.usefixtures("any_size")


@pytest.mark.parametrize("rule", OVERLAP_RULES)
def test_rule(rule):
    for image in mirror_images(OVERLAP_RULES[rule]):
        assert rule in checked(image, wanted=Wanted.point).counts


def test_a_model_that_must_lift_a_basis_is_not_sparsified():
    assert presolve(OVERLAP_RULES["sparsified_row"], wanted=Wanted.vertex).keeps_vertices
    assert not presolve(OVERLAP_RULES["sparsified_row"], wanted=Wanted.point).keeps_vertices


def test_crossover_follows_a_run_on_the_sparsified_model():
    problem = OVERLAP_RULES["sparsified_row"]
    assert presolve(problem, wanted=Wanted.crossover).counts["sparsified_row"]
    result = solve(problem, method="predictor-corrector", crossover=True)
    assert result.basis is not None and verify(problem, result)


def cliques(side):
    """Four cliques, and a part of the first with this side."""
    rows = [[1, 1, 1, 1, 0, 0], [1, 0, 0, 1, 1, 1], [0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 1, 1], [1, 1, 1, 0, 0, 0]]
    return Problem([-5, -6, -7, -8, -9, -10], rows, -INF, [1, 1, 1, 1, side], 0, 1)


def test_a_clique_dominates_its_part_only_if_the_sides_allow():
    assert checked(cliques(1), wanted=Wanted.point).counts["dominated_row"] == 1
    assert checked(cliques(1 - 1e-6), wanted=Wanted.point).counts["dominated_row"] == 0


def test_a_subtraction_leaves_no_tiny_entry():
    def subtractions(last):
        problem = extended([(1, [0, 3, 1], 0, 9)], [(20, [1, 5, 7, 3], 20), (-INF, [2, 10, 14, last], 40 - 1e-5)])
        return checked(problem, wanted=Wanted.point).counts["sparsified_row"]

    assert subtractions(5) == 1 and subtractions(6 - 1e-4) == 0


def with_overlaps(problem, rng):
    """The same feasible set: equations are added to other rows, and rows come again, loosened by a bounded column."""
    A, lower, upper = problem.A.toarray(), problem.row_lower.copy(), problem.row_upper.copy()
    for equation in np.flatnonzero(lower == upper)[:4]:
        for row in set(rng.integers(len(A), size=2)) - {equation}:
            factor = rng.choice([-2, -1, 0.5, 1])
            A[row] += factor * A[equation]
            lower[row], upper[row] = np.array([lower[row], upper[row]]) + factor * lower[equation]
    rows, columns = (rng.integers(count, size=5) for count in A.shape)
    copies = A[rows]
    copies[np.arange(5), columns] += 1
    lower = np.r_[lower, lower[rows] + problem.col_lower[columns]]
    upper = np.r_[upper, upper[rows] + problem.col_upper[columns]]
    return changed(problem, A=np.vstack([A, copies]), row_lower=lower, row_upper=upper)


def overlapping_models(count):
    for seed in range(count):
        model = planted(seed)
        if KINDS[seed % len(KINDS)] != "badly scaled" and model.problem.A.nnz:
            yield with_overlaps(minimisation(model.problem), np.random.default_rng(seed)), model.answer.status


def test_planted_answers_survive():
    applied = Counter()
    for problem, status in overlapping_models(240):
        applied.update((rule, status) for rule in checked(problem, status, wanted=Wanted.point).counts)
    assert all(applied[rule, status] for rule in OVERLAP_RULES for status in ("optimal", "infeasible", "unbounded"))


def test_solves_are_right():
    for problem, status in overlapping_models(60):
        assert fault(problem, longstep.solve(problem), status) == ""
