"""The rows, bounds and columns named for an infeasible or unbounded model."""

import numpy as np
import pytest
from scipy import sparse

import judge
from families import FAMILIES, GeneratedModel
from longstep import Problem, solve

inf = np.inf
either_presolve = pytest.mark.parametrize("presolve", [True, False])
either_method = pytest.mark.parametrize("method", ["auto", "predictor-corrector"])


def named(result):
    return [(cause.kind, cause.name, cause.side) for cause in result.explanation]


@either_method
@either_presolve
@pytest.mark.parametrize("family", FAMILIES)
def test_a_five_row_conflict_in_a_large_model_is_reported_as_those_rows(family, presolve, method):
    """Five dense-ish rows that add up to 0 ≥ 1, while the model's optimum meets any four of them."""
    model = GeneratedModel(family, 1).load()
    x = solve(model).x
    rng = np.random.default_rng(0)
    rows, columns = model.A.shape
    involved = rng.choice(np.argsort(-np.minimum(x - model.col_lower, model.col_upper - x))[:200], 12, replace=False)
    planted = np.zeros((5, columns))
    planted[:4, involved] = rng.integers(-3, 4, (4, 12))
    planted[4] = -planted.sum(axis=0)
    places = rng.permutation(rows + 5)
    problem = Problem(
        model.c,
        sparse.vstack([model.A, planted], format="csr")[places],
        np.concatenate([model.row_lower, planted @ x + 0.01])[places],
        np.concatenate([model.row_upper, np.full(5, inf)])[places],
        model.col_lower,
        model.col_upper,
    )
    result = solve(problem, method=method, presolve=presolve)
    assert not judge.fault(problem, result, "infeasible")
    assert sorted(named(result)) == sorted(("row", f"R{index}", "lower") for index in np.flatnonzero(places >= rows))


@either_method
@either_presolve
def test_bounds_are_named_and_the_weightiest_comes_first(presolve, method):
    problem = Problem(
        [1, 1, 1],
        [[1, 4, 0], [1, 1, 1]],
        [20, -inf],
        [inf, 50],
        col_upper=[2, 3, inf],
        row_names=["demand", "budget"],
        col_names=["coal", "gas", "idle"],
    )
    result = solve(problem, method=method, presolve=presolve)
    assert named(result) == [("row", "demand", "lower"), ("column", "gas", "upper"), ("column", "coal", "upper")]
    assert [cause.weight for cause in result.explanation] == pytest.approx([1, 1, 0.25])
    assert np.isnan(result.objective)


@either_method
def test_of_two_separate_conflicts_one_is_named(method):
    A = [[1, 1, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 1]]
    result = solve(Problem([1] * 4, A, [2, -inf, 2, -inf], [inf, 1, inf, 1]), method=method, presolve=False)
    assert sorted(cause.index for cause in result.explanation) in ([0, 1], [2, 3])


def test_crossed_bounds_are_named_and_need_no_ray():
    result = solve(Problem([1, 1], [[1, 1]], col_lower=[0, 5], col_upper=[1, 4], col_names=["a", "b"]))
    assert (result.status, result.dual_ray) == ("infeasible", None)
    assert named(result) == [("column", "b", "lower"), ("column", "b", "upper")]


@either_method
@either_presolve
@pytest.mark.parametrize("maximize", [False, True])
def test_runaway_columns_are_named(presolve, maximize, method):
    c = np.array([-1, 0, 1]) * (-1 if maximize else 1)
    problem = Problem(
        c, [[1, 2, 1]], 3, 3, [0, -inf, 0], [inf, inf, 4], maximize=maximize, col_names=["up", "down", "x"]
    )
    result = solve(problem, method=method, presolve=presolve)
    assert not judge.fault(problem, result, "unbounded")
    assert named(result) == [("column", "up", "upper"), ("column", "down", "lower")]
    assert result.objective == (inf if maximize else -inf)
