"""Verdicts on hard models, and the check that guards them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import judge
import longstep
from folders import models_in
from longstep import Problem, Status, solve, verify
from planted import planted

inf = np.inf
either_presolve = pytest.mark.parametrize("presolve", [True, False])
INTERIOR = "predictor-corrector"
either_method = pytest.mark.parametrize("method", ["auto", INTERIOR])


def growth_chain(length):
    """x_0 ≥ 1 and x_(k+1) ≥ 1000 x_k: feasible, though every feasible point is enormous."""
    A = sparse.eye_array(length) - 1000 * sparse.eye_array(length, k=-1)
    return Problem(np.eye(length)[-1], A, np.eye(length)[0])


HARD = {
    "huge bounds, inactive": (Problem([1, 2], [[1, 1], [1, -1]], [0.3, -inf], [1e18, 0.1], -1e15, 1e15), 0.4),
    "huge bound, active": (Problem([-1, 1], [[1, -1], [0, 1]], [0, 0.25], inf, 0, [1e12, inf]), -1e12 + 0.25),
    "huge lower bound, active": (Problem([1, 1], [[1, 1], [-1, 1]], [-inf, 0], [5, inf], -1e13, inf), -2e13),
    "huge penalties": (Problem([1, 2, 1e12, 1e12], [[1, 1, 1, -1], [1, -1, 0, 0]], [4, -inf], [4, 1]), 5.5),
    "huge penalty, paid": (Problem([1, 1e12], [[1, 1]], 4, 4, 0, [3, inf]), 1e12 + 3),
    "tiny costs": (Problem([-3e-12, -2e-12], [[1, 1], [1, 3]], -inf, [4e12, 6e12], 0, [3e12, inf]), -11),
    "tiny entries": (Problem([-1, -1], [[1e-12, 2e-12], [3, 1]], -inf, [4e-12, 7]), -3),
    "tiny column": (Problem([-1e-11, -1], [[1e-11, 2], [1e-11, -1]], -inf, [4, 7]), -4),
    "sides near 1e10": (Problem([1, 2, 3], [[1, 1, 1], [1, -1, 0]], [1e10 + 1, 1], [1e10 + 1, 1]), 1.5e10 + 1),
    "big M": (Problem([1, 1e3], [[1, -1e9], [1, 0]], [-inf, 5], [0, inf], 0, [inf, 1]), 5 + 5e-6),
    "no interior": (Problem([1, -1, 1], [[1, 1, 0], [1, 1, 0], [0, 1, 1]], [2, -inf, -inf], [inf, 2, 0]), 2),
    "unbounded optimal face": (Problem([1, -1, 0], [[1, -1, 0], [1, 0, -1]], [2, -inf], [inf, 3]), 2),
    "zero objective": (Problem([0, 0], [[1, 2], [1, -1]], [5, 1]), 0),
    "duplicates": (Problem([1, 1, 2], [[1, 1, 1], [1, 1, 1], [2, 2, 2]], [3, 3, 6], [3, 3, 6]), 3),
    "idle empty column": (Problem([1, 2, 0], [[1, 1, 0]], 2), 2),
    "no rows": (Problem([1, -2, 0], [], col_lower=[1, 0, -inf], col_upper=[inf, 4, inf]), -7),
    "no columns": (Problem([], np.zeros((2, 0)), -1, [0, inf], offset=7), 7),
    "nothing": (Problem([], [], offset=2, maximize=True), 2),
    "only free columns": (Problem([3, 1], [[1, 1], [1, -1]], [3, 1], [3, 1], -inf, inf), 7),
    "only fixed columns": (Problem([3, 1], [[1, 1]], 0.3, 0.3, [0.1, 0.2], [0.1, 0.2]), 0.5),
    "huge offset": (Problem([1, 2], [[1, 1], [1, -1]], [4, -inf], [4, 1], offset=1e14), 1e14 + 5.5),
    "objective near overflow": (Problem([-0.7e200, 1], [[0.3, 1]], -inf, 0.1), -0.7e200 / 3),
    "growth chain": (growth_chain(6), 1e15),
}


@either_presolve
@pytest.mark.parametrize("name", HARD)
@either_method
def test_hard_numerics(name, presolve, method):
    problem, objective = HARD[name]
    result = solve(problem, method=method, presolve=presolve)
    assert not judge.fault(problem, result, "optimal", objective, tol=1e-8)
    assert verify(problem, result, tol=1e-8)


@either_presolve
@pytest.mark.parametrize("method", ["auto", INTERIOR, "adaptive", "classical"])
@pytest.mark.parametrize("model", models_in(Path(__file__).parents[1] / "cases"), ids=lambda model: model.name)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_cases(model, method, presolve):
    problem = model.load()
    result = solve(problem, method=method, presolve=presolve)
    assert not judge.fault(problem, result, model.status, model.objective)
    assert verify(problem, result)


def test_netlib_objectives_and_iterations(models):
    iterations = 0
    for model in models_in(models / "netlib"):
        result = solve(model.load(), method=INTERIOR)
        assert result.status == "optimal", model.name
        assert abs(result.objective - model.objective) <= 1e-8 * (1 + abs(model.objective)), model.name
        iterations += result.iterations
    assert iterations <= 1550


@either_method
def test_infeasible_by_less_than_the_tolerance_ends(models, method):
    problem = longstep.read(models / "infeasible" / "cplex2.mps.bz2")
    result = solve(problem, method=method)
    assert result.status not in judge.VERDICTS or verify(problem, result)


TEXTBOOK = Problem([3, 5, 1], [[1, 0, 1], [0, 2, 1], [3, 2, 4]], row_upper=[4, 12, 21], col_upper=10, maximize=True)


@either_presolve
@either_method
def test_polish_gives_exact_values(presolve, method):
    result = solve(TEXTBOOK, method=method, presolve=presolve)
    assert (result.objective, result.x.tolist()) == (39.0, [3.0, 6.0, 0.0])
    assert (result.row_duals.tolist(), result.reduced_costs.tolist()) == ([0.0, 1.5, 1.0], [0.0, 0.0, -4.5])
    assert 0 < solve(TEXTBOOK, method=INTERIOR, presolve=False, polish=False).x[2] < 1e-6


def test_polish_never_verifies_worse():
    rng = np.random.default_rng(0)
    for _ in range(30):
        A = sparse.random_array((20, 40), density=0.2, rng=rng)
        problem = Problem(rng.normal(size=40), A, -inf, A @ np.ones(40), 0, 3)
        results = (solve(problem, method=INTERIOR, polish=on) for on in (False, True))
        rough, clean = (max(verify(problem, result).errors.values()) for result in results)
        assert clean <= max(rough, 1e-15)


def test_a_model_that_presolve_settles_takes_no_iteration():
    result = solve(Problem([1, 2], [[1, 0], [1, 1]], [1, 3], [1, 3]))
    assert (result.status, result.iterations, result.objective) == ("optimal", 0, 5.0)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"x": np.array([3.0, 6.001, 0.0])}, "rows"),
        ({"x": np.array([3.0, 6.0, -1e-3])}, "bounds"),
        ({"x": np.array([3.0, np.nan, 0.0])}, "bounds"),
        ({"x": np.array([2.0, 6.0, 0.0]), "objective": 36.0}, "gap"),
        ({"row_duals": np.array([0.0, 1.5, 1.001])}, "dual residual"),
        ({"row_duals": np.array([-3.0, 0.5, 2.0]), "reduced_costs": np.array([0.0, 0.0, -4.5])}, "dual signs"),
        ({"objective": 39.01}, "objective"),
        ({"status": Status.infeasible, "dual_ray": np.array([-1.0, 0.0, 0.0])}, "ray drift"),
        ({"status": Status.infeasible}, "ray drift"),
        ({"status": Status.unbounded, "primal_ray": np.array([1.0, 0.0, 0.0])}, "ray residual"),
    ],
)
def test_verify_names_what_is_wrong(change, error):
    verification = verify(TEXTBOOK, replace(solve(TEXTBOOK, method=INTERIOR), **change))
    assert not verification and verification.errors[error] > 1e-5
    assert "NOT verified" in str(verification)


def test_a_huge_bound_or_cost_hides_no_error_elsewhere():
    problem = Problem([1e12, 1, 1], [[1, 0, 0], [0, 1, 1]], [0, 1], [1e15, inf])
    result = solve(problem)
    assert verify(problem, replace(result, x=np.array([0, 0.499, 0.499]))).errors["rows"] > 1e-4
    wrong_duals = result.row_duals + np.array([0, 1e-2])
    assert verify(problem, replace(result, row_duals=wrong_duals)).errors["dual residual"] > 1e-3


@pytest.mark.parametrize(
    ("problem", "ray"),
    [
        (Problem([1], [[1]], 1e10), [1.0]),
        (growth_chain(6), 1000.0 ** -np.arange(6)),
        (Problem([1, 1], [[1, 1], [1, 1]], 1e10, 1e10), [1.0, -1 + 1e-10]),
    ],
)
def test_a_ray_that_only_shows_that_solutions_are_large_proves_nothing(problem, ray):
    assert not verify(problem, replace(solve(problem), status=Status.infeasible, dual_ray=np.array(ray)))


@either_presolve
@either_method
def test_a_conflict_buried_under_remote_bounds_is_found(presolve, method):
    """The objective drives x to 1e15, where the rows' conflict is 1e-14 of their terms."""
    model = planted(10937)
    assert model.answer.status == "infeasible"
    assert model.grade(solve(model.problem, method=method, presolve=presolve)) == ("right", "")


def test_verify_refuses_a_result_of_another_shape():
    with pytest.raises(ValueError, match=r"result\.x has shape \(3,\), but this problem needs \(2,\)"):
        verify(HARD["big M"][0], solve(TEXTBOOK))
