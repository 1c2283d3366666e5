"""A small model for each rule, judged by the optimality conditions on the original model, in every mirror image."""

import numpy as np
import pytest
from presolve_oracle import checked, rescaled

from longstep import Problem
from longstep.presolve import Outcome

INF = np.inf

# No rule applies to the core: min 2x + 3y + 4z over three covering rows. Each case adds columns and rows to it.
CORE = [[1, 2, 1], [3, 1, 2], [1, 1, 4]]


def extended(columns=(), rows=()):
    """The core, with columns (cost, entries in the core's rows, lower, upper) and rows (lower, entries, upper)."""
    costs, entries, lower, upper = zip(*columns, strict=True) if columns else ((),) * 4
    A = np.column_stack([CORE, *entries])
    return Problem(
        [2, 3, 4, *costs],
        np.vstack([A, *(row[1] for row in rows)]),
        [4, 6, 5, *(row[0] for row in rows)],
        [INF, INF, INF, *(row[2] for row in rows)],
        [0, 0, 0, *lower],
        [INF, INF, INF, *upper],
    )


RULES = {
    "empty_row": extended(rows=[(-1, [0, 0, 0], 0)]),
    "singleton_row": extended(rows=[(-INF, [2, 0, 0], 1)]),
    "redundant_row": extended(rows=[(-1, [1, 5, 0], INF)]),
    "redundant_side": extended(rows=[(-1, [5, 1, 0], 3)]),
    "forcing_row": extended([(-3, [1, 1, 0], 1, 4), (5, [1, 0, 2], 0, 2)], [(-INF, [0, 0, 0, 2, -1], 0)]),
    "implied_row": extended(rows=[(-INF, [1, 1, 0], 2), (-INF, [1, -1, 0], 2)]),
    "fixed_column": extended([(7, [1, -1, 2], 0.5, 0.5)]),
    "empty_column": extended([(-2, [0, 0, 0], 0, 3), (0, [0, 0, 0], -INF, INF)]),
    "dual_fixing": extended([(1, [-1, -2, 0], 0.5, INF)]),
    "absorbing_column": extended([(0, [1, 2, 0], 0, INF)]),
    "slack_column": extended([(0, [0, 0, 0], 1, 2)], [(4, [5, 1, -1, 2], 4)]),
    "dominated_column": extended([(1, [1, 0, 0], 0, INF), (9, [2, 1, 0], 0, 8), (2, [0, 1, 0], 0, INF)]),
    "tight_row": extended([(1, [0, 0, 0], -INF, 1)], [(-INF, [1, 1, 1, -1], 2)]),
    "doubleton_equation": extended([(1, [1, 0, 1], 0, 0.25)], [(1, [1, 0, 0, -2], 1)]),
    "free_singleton": extended([(2, [0, 0, 0], 0, INF)], [(-1, [1, 1, 3, -1], -1)]),
    "free_column": extended([(1, [1, -1, 0], 0, INF)], [(-1, [1, 0, 3, -2], -1)]),
    "implied_bound": extended([(-1, [1, -1, 1], 0, 5)], [(-INF, [1, 1, 1, 1], 4)]),
    "parallel_row": extended(rows=[(-INF, [-0.5, -1, -0.5], -2.5)]),
    "parallel_column": extended([(4, [2, 6, 2], 0, 0.25)]),
    "dominated_parallel_column": extended([(5, [2, 6, 2], 0.25, 3)]),
}
VARIANTS = [
    ("parallel_row", extended(rows=[(-INF, [2, 4, 2], 8)])),  # the pair is an equation
    ("parallel_column", extended([(-2, [-1, -3, -1], 0, INF)])),  # a split free variable
    ("parallel_column", extended([(2, [1, 3, 1], -2, -1), (-4, [-2, -6, -2], -1, 3)])),
    ("free_column", extended([(1, [1, -1, 0], -INF, INF)], [(-1, [1, 0, 3, -2], 2)])),  # through a range
    ("free_singleton", extended([(2, [0, 0, 0], -INF, INF)], [(-INF, [1, 1, 3, -1], -1)])),
    ("tight_row", extended([(1, [0, 0, 0], 0, 1)], [(-INF, [1, 0, 0, -1], 0)])),  # its only lock has two entries
    ("forcing_row", extended([(-3, [1, 1, 0], 0, INF), (-5, [1, 0, 2], 0, INF)], [(0, [1, 0, 0, 2, 1], 0)])),
    ("singleton_row", extended(rows=[(1, [0, 0, 2], INF), (3, [0, 0, 4], INF), (-INF, [0, 0, 8], 6)])),
]


def mirror_images(problem):
    rng = np.random.default_rng(0)
    yield problem
    for _ in range(6):
        yield rescaled(problem, *(rng.choice([-2.0, -1.0, 0.5, 1.0], count) for count in problem.A.shape))


def test_no_rule_applies_to_the_core():
    assert checked(extended()).counts == {}


@pytest.mark.parametrize(("rule", "problem"), [*RULES.items(), *VARIANTS], ids=lambda value: str(value)[:25])
def test_rule(rule, problem):
    for image in mirror_images(problem):
        assert rule in checked(image).counts


INFEASIBLE = {
    "empty row": extended(rows=[(1, [0, 0, 0], 2)]),
    "singleton row": extended(rows=[(-INF, [3, 0, 0], -1)]),
    "two singleton rows": extended(rows=[(2, [1, 0, 0], INF), (-INF, [3, 0, 0], 5)]),
    "activity": extended(rows=[(-INF, [1, 2, 0], -1)]),
    "parallel rows": extended(rows=[(-INF, [2, 4, 2], 7)]),
    "after a substitution": extended(rows=[(1, [1, -1, 0], 1), (-INF, [1, 1, 0], 0.5)]),
    "after a forcing row": extended(rows=[(-INF, [1, 1, 1], 0)]),
}
UNBOUNDED = {
    "empty column": extended([(-1, [0, 0, 0], 0, INF)]),
    "no lock": extended([(-1, [1, 0, 2], 0, INF)]),
    "parallel columns": extended([(-3, [-1, -3, -1], 0, INF)]),
    "after a substitution": extended([(-5, [0, 0, 0], 0, INF)], [(1, [1, 0, 0, -2], 1)]),
}


@pytest.mark.parametrize("case", INFEASIBLE)
def test_proves_infeasibility(case):
    for image in mirror_images(INFEASIBLE[case]):
        assert checked(image, "infeasible").outcome is Outcome.infeasible


@pytest.mark.parametrize("case", UNBOUNDED)
def test_finds_an_improving_ray(case):
    for image in mirror_images(UNBOUNDED[case]):
        assert checked(image, "unbounded").outcome is Outcome.improving_ray


def test_two_rows_do_not_vouch_for_each_others_sign():
    """Each column implies the sign of one multiplier from the other's. Without both signs the model is bounded."""
    checked(Problem([1, 1], [[1, -2], [-2, 1]], 0, INF, -INF, [5, 5]), "unbounded")


def test_two_rows_do_not_make_each_other_redundant():
    problem = Problem([-1, -1, -1], [[1, 1, 0], [1, 0, 1], [1, -1, 0], [1, 0, -1]], -INF, 2)
    checked(problem, objective=-4)
