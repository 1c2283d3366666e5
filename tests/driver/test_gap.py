"""`gap`: the interior method stops sooner, and all else holds as tightly as ever."""

import re

import pytest

import longstep
from families import FAMILIES, GeneratedModel
from longstep import solve, verify
from longstep.cli import main
from planted import planted

INTERIOR = "predictor-corrector"


@pytest.fixture(scope="module")
def problem():
    return GeneratedModel("expansion", 1).load()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_wide_gap_saves_iterations_and_loosens_nothing_else(family):
    problem = GeneratedModel(family, 1).load()
    exact, rough = solve(problem, method=INTERIOR), solve(problem, method=INTERIOR, gap=1e-3, polish=False)
    assert rough.status == "optimal" and rough.iterations < exact.iterations
    assert rough.objective == pytest.approx(exact.objective, rel=1e-3)
    verification = verify(problem, rough, tol=1e-8, gap=1e-3)
    assert verification and not verify(problem, rough, tol=1e-8)
    stated = float(re.search(r"relative gap of (\S+)", rough.message)[1])
    assert stated == pytest.approx(verification.errors["gap"], rel=0.06)


def test_a_gap_below_tol_is_reached(problem):
    loose = {"method": INTERIOR, "tol": 1e-4, "polish": False}
    assert verify(problem, solve(problem, gap=1e-9, **loose)).errors["gap"] <= 1e-9
    assert verify(problem, solve(problem, **loose)).errors["gap"] > 1e-9


def test_a_vertex_is_optimal_whatever_the_gap(problem):
    result = solve(problem, method=INTERIOR, gap=1e-2, crossover=True)
    assert result.basis is not None and verify(problem, result, tol=1e-8)


def test_verify_refuses_a_wider_gap_than_it_is_given(problem):
    rough = solve(problem, method=INTERIOR, gap=1e-2, polish=False)
    verification = verify(problem, rough, gap=verify(problem, rough).errors["gap"] / 2)
    assert not verification and re.search(r"\n  gap .* too large", str(verification))


@pytest.mark.parametrize("seed", range(150))
def test_a_wide_gap_changes_no_verdict(seed):
    problem = planted(seed).problem
    exact, rough = solve(problem), solve(problem, method=INTERIOR, gap=1e-3)
    assert rough.status == exact.status and verify(problem, rough, gap=1e-3)


@pytest.mark.parametrize("gap", [0, 1, -1e-3, float("nan")])
def test_a_gap_out_of_range_is_refused(problem, gap):
    with pytest.raises(ValueError, match="gap"):
        solve(problem, gap=gap)
    with pytest.raises(ValueError, match="gap"):
        verify(problem, solve(problem, max_iterations=0), gap=gap)


def test_the_command_line_verifies_what_it_solved_with_a_gap(problem, tmp_path):
    model, solution = str(tmp_path / "model.mps"), str(tmp_path / "solution.json")
    longstep.write(problem, model)
    assert main(["solve", model, "--method", INTERIOR, "--gap", "1e-2", "--no-polish", "--solution", solution]) == 0
    assert main(["verify", model, solution, "--gap", "1e-2"]) == 0
    assert main(["verify", model, solution]) != 0
