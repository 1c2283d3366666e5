import csv
import pickle

import numpy as np
import pytest

import judge
from longstep import Problem, feasibility_relaxation, read, solve, write
from planted import planted

inf = np.inf
GRID = Problem(
    [20, 60],
    [[1, 1], [0.9, 0.4]],
    [100, -inf],
    [inf, 30],
    col_upper=[80, 90],
    row_names=["demand", "co2"],
    col_names=["coal", "gas"],
)


def moves(relaxed):
    return [(change.name, change.side, change.old, change.new) for change in relaxed.changes]


@pytest.mark.parametrize(
    ("weights", "expected", "violation"),
    [
        ({}, [("co2", "upper", 30, 45)], 15),
        ({"row_weights": {"demand": 1}}, [("demand", "lower", 100, 75)], 25),
        ({"row_weights": [1, 3]}, [("demand", "lower", 100, 75)], 25),
        ({"row_weights": [2, 3]}, [("demand", "lower", 100, 90), ("co2", "upper", 30, 36)], 38),
        ({"row_weights": inf, "col_weights": 1}, [("gas", "upper", 90, 120), ("coal", "lower", 0, -20)], 50),
    ],
)
def test_weights_decide_what_moves(weights, expected, violation):
    relaxed = feasibility_relaxation(GRID, **weights)
    assert (moves(relaxed), relaxed.violation) == (expected, pytest.approx(violation))
    assert not judge.fault(relaxed.problem, relaxed.result, "optimal", solve(relaxed.problem).objective)
    assert relaxed.problem.row_names == GRID.row_names and expected[0][0] in str(pickle.loads(pickle.dumps(relaxed)))


@pytest.mark.parametrize("maximize", [False, True])
def test_of_equal_violations_the_best_plan_is_taken(maximize):
    problem = Problem([1, 2], [[1, 0], [0, 1], [1, 1]], [3, 3, -inf], [inf, inf, 5], maximize=maximize)
    assert feasibility_relaxation(problem, [1, 1, inf]).result.x.tolist() == ([2, 3] if maximize else [3, 2])


@pytest.mark.parametrize("c", [1, -1])
def test_a_feasible_model_stays_as_it_is(c):
    problem = Problem([c], [[1]], 1)
    relaxed = feasibility_relaxation(problem)
    assert (relaxed.changes, relaxed.violation, relaxed.problem) == ((), 0, problem)
    assert relaxed.result.status == ("optimal" if c > 0 else "unbounded")


def test_a_mended_model_may_be_unbounded():
    relaxed = feasibility_relaxation(Problem([0, -1], [[1, 0]], 2, col_upper=[1, inf]))
    assert (moves(relaxed), relaxed.result.status) == ([("R0", "lower", 2, 1)], "unbounded")


def test_crossed_bounds_move_only_if_they_may():
    problem = Problem([1], [[1]], 5, 3, 2, 1, col_names=["x"])
    assert moves(feasibility_relaxation(problem, 1, 3)) == [("R0", "lower", 5, 2), ("x", "upper", 1, 2)]
    kept = feasibility_relaxation(problem)
    assert (kept.changes, kept.result.status) == ((), "infeasible")
    assert [cause.name for cause in kept.result.explanation] == ["x", "x"]


def test_a_conflict_among_what_may_not_move_is_named():
    A = [[1, 1, 0], [0, 0, 1]]
    problem = Problem([1, 1, 1], A, [3, 9], col_upper=1, row_names=["kept", "soft"])
    relaxed = feasibility_relaxation(problem, {"soft": 1})
    assert np.isnan(relaxed.violation) and not judge.fault(problem, relaxed.result, "infeasible")
    assert [cause.name for cause in relaxed.result.explanation] == ["kept", "C0", "C1"]


def test_a_conflict_far_below_the_tolerance_is_mended_too():
    problem = Problem([1, 1, 1], [[1, -1, 0], [-1, 1, -1], [1, 0, 0]], [0, 0, 7], col_lower=[0, 0, 1e-19], col_upper=5)
    relaxed = feasibility_relaxation(problem)
    assert relaxed.violation == pytest.approx(2) and relaxed.result.status == solve(relaxed.problem).status == "optimal"


def test_a_limit_gives_its_status():
    relaxed = feasibility_relaxation(GRID, time_limit=0)
    assert (relaxed.changes, relaxed.result.status) == ((), "time_limit") and np.isnan(relaxed.violation)


@pytest.mark.parametrize("options", [{}, {"col_weights": 2}, {"crossover": False}], ids=str)
def test_planted_conflicts_are_mended(options):
    models = [model for model in map(planted, range(300)) if model.answer.status == "infeasible"]
    for number, model in enumerate(models):
        relaxed = feasibility_relaxation(model.problem, threads=1, **options)
        assert relaxed.changes and relaxed.result.status in ("optimal", "unbounded"), number
        assert not judge.fault(relaxed.problem, solve(relaxed.problem, threads=1), relaxed.result.status), number


def least_violation_by_highs(problem, path):
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    write(problem, path)
    highs.readModel(str(path))
    highs.feasibilityRelaxation(1, 1, 1)
    x = np.array(highs.getSolution().col_value)
    rows = judge.distance(problem.A @ x, problem.row_lower, problem.row_upper)
    return rows.sum() + judge.distance(x, problem.col_lower, problem.col_upper).sum()


@pytest.fixture(scope="module")
def infeasible(models):
    with open(models / "infeasible" / "expected.csv", encoding="utf-8") as file:
        return {row["file"]: read(models / "infeasible" / row["file"]) for row in csv.DictReader(file)}


def test_public_models_are_mended_by_their_rows(infeasible):
    for name, problem in infeasible.items():
        relaxed = feasibility_relaxation(problem, threads=1)
        assert relaxed.changes and relaxed.result.status in ("optimal", "unbounded"), name
        assert not judge.fault(relaxed.problem, relaxed.result, relaxed.result.status), name


def test_the_violation_on_public_models_is_no_more_than_that_of_highs(infeasible, tmp_path):
    """The limit is for `gran`, whose changes are known within a second, but whose mended model takes a minute."""
    for name, problem in infeasible.items():
        relaxed = feasibility_relaxation(problem, 1, 1, threads=1, time_limit=20)
        assert 0 < relaxed.violation <= least_violation_by_highs(problem, tmp_path / "model.mps") * (1 + 1e-6), name
        if not name.startswith("gran"):
            assert relaxed.result.status in ("optimal", "unbounded"), name
            assert not judge.fault(relaxed.problem, relaxed.result, relaxed.result.status), name


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"row_weights": -1}, ValueError, "row_weights is -1"),
        ({"col_weights": [1, np.nan]}, ValueError, r"col_weights\[1\] is nan"),
        ({"row_weights": [1, 1, 1]}, ValueError, r"shape \(2,\)"),
        ({"row_weights": {"coal": 1}}, KeyError, "no row named 'coal'"),
        ({"col_weights": {"coal": -1}}, ValueError, r"col_weights\['coal'\] is -1"),
        ({"col_weights": {"coal": "1"}}, TypeError, "must be a real number"),
        ({"toll": 1e-6}, TypeError, "did you mean 'tol'"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        feasibility_relaxation(GRID, **arguments)
