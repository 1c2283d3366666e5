import json
from pathlib import Path

import pytest
from test_cli import INFEASIBLE, OPTIMAL, run  # noqa: F401

import longstep
from longstep.cli import commands

MODEL = Path(__file__).parents[2] / "examples" / "production.lp"


@pytest.fixture
def solve(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    return lambda *words: run("solve", *words, "--quiet")


@pytest.mark.parametrize(
    "saving", ["--write-basis a.bas.gz", "--crossover --solution a.json", "--ranging --solution a.sol"]
)
def test_a_saved_basis_starts_the_next_solve(solve, saving):
    status, out, err = solve(MODEL, *saving.split())
    assert (status, "pivots:" in out, err) == (0, True, "")
    summary = json.loads(solve(MODEL, "--start", saving.split()[-1], "--json")[1])
    assert (summary["status"], summary["iterations"], summary["pivots"]) == ("optimal", 0, 0)
    assert "ranges" not in summary


def test_simplex_counts_pivots(solve):
    summary = json.loads(solve(MODEL, "--method", "simplex", "--json")[1])
    assert summary["pivots"] > summary["iterations"] == 0


def test_ranges_for_people_and_for_programs(solve):
    problem = longstep.read(MODEL)
    ranges = longstep.ranging(problem, longstep.solve(problem, crossover=True))
    assert solve(MODEL, "--ranging")[1].endswith(f"\n\n{ranges}\n")
    named = json.loads(solve(MODEL, "--ranging", "--json")[1], parse_constant=pytest.fail)["ranges"]
    assert tuple(named["c"]) == problem.col_names
    assert named["row_lower"]["labour_jan"] == [None, ranges.row_lower[0, 1]]


def test_without_an_optimum_there_is_a_warning_and_the_old_basis_stays(solve):
    Path("a.bas").write_text("kept")
    status, out, err = solve(INFEASIBLE, "--write-basis", "a.bas", "--ranging", "--json")
    assert (status, json.loads(out)["ranges"], Path("a.bas").read_text()) == (3, None, "kept")
    assert "a.bas is not written" in err and "no ranges" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("m.lp --ranging --no-crossover", "--ranging needs a basis"),
        ("m.lp --no-crossover --write-basis a.bas", "--write-basis needs a basis"),
        ("m.lp --write-basis absent/a.bas", "No such file"),
        ("m.lp --write-basis m.lp", "the model itself"),
        ("m.lp --write-basis a.sol --solution ./a.sol", "different files"),
        ("m.lp --start absent.bas", "absent.bas: No such file"),
        ("- --start -", "both come from standard input"),
    ],
)
def test_bad_calls_end_before_the_model_is_read(solve, monkeypatch, words, cause):
    Path("m.lp").touch()
    monkeypatch.setattr(commands, "read", lambda *_, **__: pytest.fail("the model was read"))
    status, out, err = solve(*words.split())
    assert (status, out) == (2, "") and cause in err


def test_a_solution_without_a_basis_is_a_start(solve):
    solve(MODEL, "--no-crossover", "--solution", "a.json")
    summary = json.loads(solve(MODEL, "--start", "a.json", "--json")[1])
    assert (summary["status"], summary["iterations"]) == ("optimal", 0)


def test_a_solution_without_a_point_will_not_do(solve):
    values = "# Primal solution values\nNone\n\n# Dual solution values\nNone\n"
    Path("a.sol").write_text(f"Model status\nInfeasible\n\n{values}")
    status, _, err = solve(MODEL, "--start", "a.sol")
    assert status == 2 and "neither a basis nor a point" in err


def test_the_basis_of_another_model_will_not_do(solve):
    solve(OPTIMAL, "--write-basis", "a.bas")
    status, _, err = solve(MODEL, "--start", "a.bas")
    assert status == 2 and "a.bas" in err and "another model" in err


def test_verify_checks_the_basis(solve, run):  # noqa: F811
    solve(MODEL, "--crossover", "--solution", "a.json")
    status, out, _ = run("verify", MODEL, "a.json")
    assert status == 0 and "basis" in out
    Path("a.json").write_text(Path("a.json").read_text().replace('"upper"', '"lower"', 1))
    status, out, _ = run("verify", MODEL, "a.json")
    assert status == 5 and [line.split()[0] for line in out.splitlines() if "too large" in line] == ["basis"]
