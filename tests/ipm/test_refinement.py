"""The work that directions take, counted in substitutions."""

import numpy as np
import pytest
from scipy import sparse

import longstep
from longstep.ipm.paths import InfeasiblePath
from longstep.linalg.systems import SHIFT_DECAY, SHIFT_GROWTH, FactoredSystem


def solved(problem, monkeypatch):
    """The result, and the substitutions of each solve."""
    counts, solve = [], FactoredSystem._solve

    def counted(system, *arguments):
        before = system.substitutions
        excess = solve(system, *arguments)
        counts.append(system.substitutions - before)
        return excess

    with monkeypatch.context() as patch:
        patch.setattr(FactoredSystem, "_solve", counted)
        options = {"method": "predictor-corrector", "presolve": False, "polish": False, "crossover": False}
        return longstep.solve(problem, threads=1, **options), np.array(counts)


def degenerate_cover(seed):
    """Many more rows than columns, with ties and costs over six decades: neither optimum is unique."""
    rng = np.random.default_rng(seed)
    rows, columns = 3000, 120
    pairs = np.array([rng.choice(columns, 2, replace=False) for _ in range(rows)])
    pairs[:, 0], pairs[:, 1] = 2 * (pairs[:, 0] // 2), 2 * (pairs[:, 1] // 2) + 1
    A = sparse.csc_array((np.ones(2 * rows), (np.repeat(np.arange(rows), 2), pairs.ravel())))
    costs = np.repeat(10.0 ** rng.integers(0, 7, columns // 2), 2)
    return longstep.Problem(costs, A, 1.0, np.inf, 0.0, 1.0), costs.sum() / 2


def test_regularisation_spares_degenerate_models_their_refinement(monkeypatch):
    def rounds():
        total = 0
        for seed in range(15):
            problem, optimum = degenerate_cover(seed)
            result, counts = solved(problem, monkeypatch)
            assert result.status == "optimal"
            assert result.objective == pytest.approx(optimum, rel=1e-7)
            total += (counts - 1).sum()
        return total

    regularised = rounds()
    monkeypatch.setattr(InfeasiblePath, "_regularise", lambda *_: None)
    assert regularised < rounds()


def test_a_diverging_solve_raises_the_shifts_of_the_next_factor(monkeypatch):
    growths, factorize, solve = [], FactoredSystem._factorize, FactoredSystem._solve

    def noted(system, d, e):
        factorize(system, d, e)
        growths.append(system._growth)

    def out_of_reach(system, f, g, p, q, *tolerances):
        return solve(system, f, g, p, q, *((1e-100, 1e-100) if len(growths) == 2 else tolerances))

    monkeypatch.setattr(FactoredSystem, "_factorize", noted)
    monkeypatch.setattr(FactoredSystem, "_solve", out_of_reach)
    result, _ = solved(degenerate_cover(0)[0], monkeypatch)
    assert result.status == "optimal"
    assert growths[:4] == [1, 1, SHIFT_GROWTH, SHIFT_GROWTH / SHIFT_DECAY]
