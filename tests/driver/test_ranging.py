"""Dense algebra confirms each range at both ends."""

import copy
import pickle
from collections import Counter
from dataclasses import replace
from math import inf

import numpy as np
import pytest

import longstep
from basis_judge import BASIC, FREE, LOWER, UPPER
from longstep.io.solution import read_solution, write_solution

NUMBERS = ("c", "col_lower", "col_upper", "row_lower", "row_upper")
STEP = 1e-5  # to either side of an end, relative
FAR = 1e4  # stands for an infinite end
SLACK = 1e-10


def random_problem(seed):
    """Feasible and bounded by construction. Odd seeds have small whole numbers and many bounds through a point."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 7), rng.integers(2, 9)

    def draw(low, high, size):
        return rng.integers(low, high + 1, size).astype(float) if seed % 2 else rng.uniform(low, high, size)

    A, x = draw(-3, 3, (m, n)) * (rng.random((m, n)) < 0.7), draw(-2, 2, n)
    point = np.r_[x, A @ x]
    kind = rng.choice(["lower", "upper", "both", "fixed", "free"], n + m, p=[0.3, 0.2, 0.3, 0.1, 0.1])
    room = (kind != "fixed") * (rng.random((2, n + m)) < (0.4 if seed % 2 else 1)) * draw(0, 2, (2, n + m))
    lower = np.where(np.isin(kind, ["upper", "free"]), -inf, point - room[0])
    upper = np.where(np.isin(kind, ["lower", "free"]), inf, point + room[1])
    duals = draw(0, 1, n + m) * np.isfinite(lower) - draw(0, 1, n + m) * np.isfinite(upper)
    c, maximize = duals[:n] + A.T @ duals[n:], seed % 4 >= 2
    return longstep.Problem(-c if maximize else c, A, lower[n:], upper[n:], lower[:n], upper[:n], maximize=maximize)


def is_optimal(problem, basis, numbers):
    A = problem.A.toarray()
    matrix, status = np.c_[A, -np.eye(len(A))], np.r_[basis.columns, basis.rows]
    lower, upper = (np.r_[numbers[f"col_{side}"], numbers[f"row_{side}"]] for side in ("lower", "upper"))
    cost, basic = np.r_[-numbers["c"] if problem.maximize else numbers["c"], np.zeros(len(A))], status == BASIC
    values = np.select([status == LOWER, status == UPPER], [lower, upper], 0.0)
    values[basic] = np.linalg.solve(matrix[:, basic], -matrix @ values)
    reduced = cost - matrix.T @ np.linalg.solve(matrix[:, basic].T, cost[basic])
    rises, falls = (np.isin(status, (side, FREE)) & (lower != upper) for side in (LOWER, UPPER))
    return max(np.r_[lower - values, values - upper, -reduced[rises], reduced[falls]]) <= SLACK


def confirm(problem, basis, ranges):
    """Returns how many finite ends were tried."""
    finite = Counter()
    for name in NUMBERS:
        kind, statuses = ("row", basis.rows) if name.startswith("row") else ("col", basis.columns)
        bounds = [f"{kind}_lower", f"{kind}_upper"]
        for index, (low, high) in enumerate(getattr(ranges, name)):
            now = getattr(problem, name)[index]
            fixed = len({getattr(problem, bound)[index] for bound in bounds}) == 1
            moved = bounds if name != "c" and fixed and statuses[index] != BASIC else [name]

            def holds(value, moved=moved, index=index):
                numbers = {key: getattr(problem, key).copy() for key in NUMBERS}
                for key in moved:
                    numbers[key][index] = value
                return is_optimal(problem, basis, numbers)

            assert low <= now <= high, (name, index)
            for end, outward in ((low, -1), (high, 1)):
                if np.isinf(end):
                    assert holds(outward * FAR), (name, index, end)
                    continue
                step = outward * STEP * (1 + abs(end))
                assert holds(np.clip(end - step, low, high)), (name, index, end)
                assert not holds(end + step), (name, index, end)
                finite[name] += 1
    return finite


def test_every_range_of_random_models():
    finite, degenerate = Counter(), 0
    for seed in range(80):
        problem = random_problem(seed)
        options = {"method": "simplex"} if seed % 3 else {"crossover": True}
        result = longstep.solve(problem, presolve=seed % 5 < 3, threads=1, **options)
        finite += confirm(problem, result.basis, longstep.ranging(problem, result))
        bounds = [np.r_[problem.col_lower, problem.row_lower], np.r_[problem.col_upper, problem.row_upper]]
        on_bound = np.isclose(np.r_[result.x, result.row_activity], bounds).any(axis=0)
        degenerate += on_bound[np.r_[result.basis.columns, result.basis.rows] == BASIC].any()
    assert min(finite[name] for name in NUMBERS) > 100 and degenerate > 20


WORKSHOP = longstep.Problem(
    [3, 5],
    [[1, 0], [0, 2], [3, 2]],
    row_upper=[4, 12, 18],
    maximize=True,
    col_names=["doors", "windows\x1b[2J"],
    row_names=["frames", "glass", "hours"],
)


@pytest.fixture(scope="module")
def result():
    return longstep.solve(WORKSHOP, crossover=True)


def test_a_model_worked_by_hand_and_its_report(result):
    ranges = longstep.ranging(WORKSHOP, result)
    np.testing.assert_allclose(ranges.c, [[0, 7.5], [2, inf]], atol=1e-14)
    np.testing.assert_allclose(ranges.row_upper, [[2, inf], [6, 18], [12, 24]])
    lines = [" ".join(line.split()) for line in str(ranges).splitlines()]
    assert {"windows\\x1b[2J basic 6 0 5 2 inf", "glass upper 12 1.5 upper 12 6 18"} <= set(lines)


@pytest.mark.parametrize("large", [1e15, 1e30])
def test_an_end_keeps_its_digits_beside_a_large_bound_or_cost(large):
    problem = longstep.Problem([1], [[3]], row_upper=large, col_lower=0.01, maximize=True)
    assert longstep.ranging(problem, longstep.solve(problem, crossover=True)).row_upper.tolist() == [[0.03, inf]]
    for maximize in (False, True):  # the large cost is nonbasic, and then basic
        problem = longstep.Problem([large, 0.01], [[3, 1]], 1, 1, maximize=maximize)
        ranges = longstep.ranging(problem, longstep.solve(problem, crossover=True))
        assert ranges.c.tolist() == [[0.03, inf], [-inf, large / 3]]


def test_each_optimal_basis_of_one_vertex_has_its_own_ranges():
    problem = longstep.Problem([-1], [[1], [2]], row_upper=[1, 2])
    found = []
    for rows, duals in (([UPPER, BASIC], [-1.0, 0]), ([BASIC, UPPER], [0, -0.5])):
        basis = longstep.Basis([BASIC], rows)
        result = replace(longstep.solve(problem, crossover=True), basis=basis, row_duals=np.array(duals))
        found.append(longstep.ranging(problem, result).row_upper.tolist())
    assert found == [[[0, 1], [2, inf]], [[1, inf], [0, 2]]]


def test_a_basis_that_is_optimal_only_within_the_tolerance_is_not_left():
    nearby, problem = (longstep.Problem([1, 1 + change], [[1, 1]], 1, 1) for change in (1e-7, -1e-7))
    result = longstep.solve(nearby, method="simplex")
    assert longstep.solve(problem, start=result).pivots == 1
    assert longstep.ranging(problem, result).col_upper.tolist() == [[1, inf], [0, inf]]


def test_ranges_are_read_only_even_as_copies(result):
    ranges = longstep.ranging(WORKSHOP, result)
    for again in (ranges, pickle.loads(pickle.dumps(ranges)), copy.deepcopy(ranges)):
        assert str(again) == str(ranges)
        assert not any(getattr(again, name).flags.writeable for name in NUMBERS)
        with pytest.raises(AttributeError):
            again.c = None


@pytest.mark.parametrize("name", ["answer.json", "answer.sol"])
@pytest.mark.filterwarnings("ignore:.*cannot hold")
def test_a_saved_result(result, tmp_path, name):
    write_solution(WORKSHOP, result, str(tmp_path / name))
    again = read_solution(WORKSHOP, tmp_path / name)
    assert str(longstep.ranging(WORKSHOP, again)) == str(longstep.ranging(WORKSHOP, result))


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0)])
def test_models_without_rows_or_columns(shape):
    problem = longstep.Problem(np.ones(shape[1]), np.zeros(shape))
    ranges = longstep.ranging(problem, longstep.solve(problem, crossover=True))
    assert (ranges.row_lower.shape, ranges.c.tolist()) == ((shape[0], 2), [[0, inf]] * shape[1])
    assert ("C1" in str(ranges), "R1" in str(ranges)) == (shape[1] > 0, shape[0] > 0)


def test_refusals(result):
    other = longstep.Problem([9, 1], WORKSHOP.A, row_upper=WORKSHOP.row_upper, maximize=True)
    slack = longstep.Basis([LOWER] * 2, [BASIC] * 3)
    for problem, given, error, cause in (
        (WORKSHOP, replace(result, basis=None), ValueError, "crossover=True"),
        (WORKSHOP, replace(result, status=longstep.Status.infeasible), ValueError, "status is infeasible"),
        (WORKSHOP, replace(result, basis=slack), ValueError, "not optimal.*rejects: basis"),
        (other, result, ValueError, "another problem"),
        (longstep.Problem([1], [[1]]), result, ValueError, "3 rows and 2 columns"),
        (WORKSHOP, result.basis, TypeError, "result must be"),
        (result, WORKSHOP, TypeError, "problem must be"),
    ):
        with pytest.raises(error, match=cause):
            longstep.ranging(problem, given)
