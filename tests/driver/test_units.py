"""A verdict and its value do not depend on the units of the columns, the rows or the objective."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import judge
from folders import models_in
from longstep import Model, Problem, solve, verify
from planted import UNITS, in_units, units_of

inf = np.inf
WAYS = {"default": {}, "simplex": {"method": "simplex"}, "interior": {"method": "predictor-corrector"}}
each_way = pytest.mark.parametrize("options", WAYS.values(), ids=WAYS)
either_presolve = pytest.mark.parametrize("presolve", [True, False])


def ring(price, penalty, nodes=12, demand=1e12):
    """Bytes go from node 0 to node 3 of a ring: three arcs one way, or nine the other. Each node may buy or dump any
    amount at the penalty. The optimum is 3 × price × demand."""
    step = np.roll(np.eye(nodes), 1, axis=0) - np.eye(nodes)
    balance = demand * (np.eye(nodes)[3] - np.eye(nodes)[0])
    c = np.repeat([price, penalty], 2 * nodes)
    return Problem(c, np.hstack([-step, step, np.eye(nodes), -np.eye(nodes)]), balance, balance)


@each_way
@either_presolve
@pytest.mark.parametrize(("price", "penalty"), [(1e-10, 1), (1e-11, 1e6), (3e-14, 1e9)])
def test_tiny_prices_beside_penalties(price, penalty, presolve, options):
    problem = ring(price, penalty)
    result = solve(problem, presolve=presolve, **options)
    assert judge.grade(problem, result, "optimal", 3e12 * price, cost_unit=price) == ("right", "")
    assert verify(problem, result)


@each_way
@either_presolve
@pytest.mark.parametrize("penalty", [1, 1e6])
def test_a_cycle_with_a_tiny_gain_beside_penalties_is_unbounded(penalty, presolve, options):
    base = ring(1e-11, penalty)
    problem = Problem(base.c - 3e-11 * (np.arange(48) == 7), base.A, base.row_lower, base.row_upper)
    assert not judge.fault(problem, solve(problem, presolve=presolve, **options), "unbounded")


@each_way
@either_presolve
def test_a_tiny_margin_counts_on_a_column_that_can_move_far(presolve, options):
    """Each unit that is bought and sold gains 2⁻³⁶ of its price, and a row allows 2⁴⁰ of them."""
    problem = Problem([1, -1 - 2.0**-36, 0], [[1, -1, 0], [1, 0, 1]], [0, -inf], [0, 2.0**40])
    result = solve(problem, presolve=presolve, **options)
    assert (result.status, result.objective) == ("optimal", -16)


def test_a_re_solve_sees_a_tiny_price_change():
    model = Model(ring(1e-11, 1e6))
    assert model.solve().objective == pytest.approx(30, rel=1e-9)
    model.set_costs([13], [1e-10])
    assert model.solve().objective == pytest.approx(90, rel=1e-9)


@either_presolve
@pytest.mark.parametrize("method", ["auto", "simplex"])
@pytest.mark.parametrize("second", [1e3, 1, 1 / 86400, 2.0**-40])
@pytest.mark.parametrize(("room", "status"), [(0, "optimal"), (-1, "infeasible")])
def test_a_late_schedule_in_any_unit_of_time(room, status, second, method, presolve):
    """Twenty jobs in a row from a Unix time, of which the last must start by a deadline."""
    steps, first = (np.eye(20, k=1) - np.eye(20))[:-1], 1.76e9
    problem = Problem(np.ones(20), steps, 60 * second, inf, first * second, (first + 19 * 60 + room) * second)
    assert not judge.fault(problem, solve(problem, method=method, presolve=presolve), status)


@pytest.mark.parametrize("options", [*WAYS.values(), {"crossover": True}], ids=[*WAYS, "crossover"])
@pytest.mark.parametrize("model", models_in(Path(__file__).parents[1] / "units"), ids=lambda model: model.name)
def test_exact_rays_are_accepted(model, options):
    problem = model.load()
    result = solve(problem, **options)
    assert not judge.fault(problem, result, model.status) and verify(problem, result)


@each_way
def test_planted_answers_in_other_units(options):
    models = [in_units(seed, units_of(seed)) for seed in range(10 * len(UNITS))]
    faults = {seed: model.grade(solve(model.problem, **options))[1] for seed, model in enumerate(models)}
    assert {seed: fault for seed, fault in faults.items() if fault} == {}


@each_way
@either_presolve
@pytest.mark.parametrize("seed", [11683, 76973])
def test_values_of_1e20_hide_no_conflict_in_rows_of_tiny_units(seed, presolve, options):
    assert solve(in_units(seed, units_of(seed)).problem, presolve=presolve, **options).status == "infeasible"


def transport(size, unit):
    rng = np.random.default_rng(0)
    amounts = rng.random((size, size)) * unit
    identity, ones = sparse.identity(size), np.ones((1, size))
    sums = [sparse.kron(identity, ones), sparse.kron(ones, identity)]
    sides = np.concatenate([amounts.sum(axis=1), amounts.sum(axis=0)])
    return Problem(rng.integers(1, 4, size * size), sparse.vstack(sums), sides, sides)


@pytest.mark.parametrize("unit", [2.0**33, 2.0**47])
def test_crossover_takes_no_more_pivots_among_large_values(unit):
    small, large = (solve(transport(40, each), method="predictor-corrector", crossover=True) for each in (1, unit))
    assert large.status == "optimal" and large.objective == pytest.approx(unit * small.objective, rel=1e-9)
    assert large.pivots <= 2 * small.pivots


@pytest.mark.parametrize("seed", range(10))
def test_the_rounding_of_large_supplies_is_spread_over_them(seed, capsys):
    """They add up to about 1e-5. A vertex that left all that on a node of transit would look infeasible."""
    rng, nodes = np.random.default_rng(seed), 60
    forward = np.eye(nodes, nodes - 1) - np.eye(nodes, nodes - 1, k=-1)
    supplies = np.r_[2e10, rng.integers(-99, 99, nodes - 2) / 7, -2e10]
    supplies[0] += 1e-5 - math.fsum(supplies)
    order = rng.permutation(nodes)
    A, b = np.c_[forward, -forward][order], supplies[order]
    problem = Problem(rng.uniform(1, 9, A.shape[1]), A, b, b)
    result = solve(problem, method="predictor-corrector", crossover=True, presolve=False, verbose=True)
    assert result.status == "optimal" and result.basis is not None
    assert "next" not in capsys.readouterr().err


def test_a_vertex_of_huge_values_needs_no_search_for_a_conflict(capsys):
    """Savings grow to 1e18, where a double cannot meet the rows to 1e-6."""
    chain = np.eye(300) - 1.15 * np.eye(300, k=-1)
    result = solve(Problem(-np.eye(300)[-1], chain, -inf, 1), presolve=False, verbose=True)
    assert result.status == "optimal" and result.objective == pytest.approx((1 - 1.15**300) / 0.15, rel=1e-9)
    assert "next" not in capsys.readouterr().err
