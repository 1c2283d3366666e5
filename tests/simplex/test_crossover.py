import numpy as np
import pytest
from simplex_support import assert_solves, planted_minimisation, transport

import longstep
from longstep.simplex import Simplex
from planted import planted


def interior_point(problem, **options):
    result = longstep.solve(problem, method="predictor-corrector", presolve=False, polish=False, **options)
    return result.x, result.row_duals, result.reduced_costs


def test_pushes_alone_turn_an_exact_optimum_into_a_basis():
    for seed in range(0, 600, 3):
        model = planted(seed + seed // 3 % 3)
        problem, status, objective = planted_minimisation(model)
        if status == "optimal" and model.kind != "badly scaled":
            sign, engine = -1 if model.problem.maximize else 1, Simplex(problem)
            assert engine.cross_over(model.answer.x, sign * model.answer.row_duals, sign * model.answer.reduced_costs)
            assert_solves(problem, status, objective, engine, pivot_limit=engine.pivots)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_middle_of_a_face_becomes_whole_numbers(weighted):
    problem = transport(30, costs=3)
    x, y, z = interior_point(problem)
    assert abs(x - np.round(x)).max() > 0.1
    engine = Simplex(problem)
    engine.cross_over(x, y, z, weights=(x / z, np.zeros(len(y))) if weighted else None)
    vertex = assert_solves(problem, "optimal", round(problem.c @ x), engine, pivot_limit=engine.pivots).solution()[0]
    assert (vertex == np.round(vertex)).all()


@pytest.mark.parametrize("junk", [1.0, 1e200, np.inf, np.nan])
def test_any_point_leads_to_the_verdict(junk):
    for seed in range(90):
        problem, status, objective = planted_minimisation(planted(seed))
        rng, (rows, columns), engine = np.random.default_rng(seed), problem.A.shape, Simplex(problem)
        point = (rng.normal(size=size) * np.where(rng.random(size) < 0.2, junk, 1) for size in (columns, rows, columns))
        engine.cross_over(*point)
        assert_solves(problem, status, objective, engine)


def test_a_crossover_that_is_cut_short_leaves_a_basis():
    problem = transport(30, costs=3)
    point, whole = interior_point(problem), Simplex(problem)
    start = whole.work
    whole.cross_over(*point)
    for part in (0, 0.6, 0.9):
        engine = Simplex(problem)
        assert not engine.cross_over(*point, work_limit=start + part * (whole.work - start))
        assert_solves(problem, "optimal", round(problem.c @ point[0]), engine)
