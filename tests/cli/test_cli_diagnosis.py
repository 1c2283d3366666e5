import json
from pathlib import Path

import pytest
from test_cli import run  # noqa: F401

GRID = "Minimize\n 20 coal + 20 gas\nSubject To\n demand: coal + gas >= 100\n co2: 0.9 coal + 0.4 gas <= {}\nEnd\n"


@pytest.fixture
def longstep(run, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    Path("tight.lp").write_text(GRID.format(30))
    Path("loose.lp").write_text(GRID.format(90))
    return lambda line: run(*line.split())


def test_a_relaxation_for_people_and_for_programs(longstep):
    status, out, _ = longstep("solve tight.lp --feasibility-relaxation --solution plan.json")
    assert status == 0 and out.splitlines()[-1].split() == ["row", "co2", "upper", "30", "40", "10"]
    assert longstep("verify tight.lp plan.json")[0] == 5
    summary = json.loads(longstep("solve tight.lp --feasibility-relaxation --json")[1])
    assert (summary["objective"], summary["violation"], summary["changes"][0]["new"]) == (2000, 10, 40)
    assert "No bound has to move" in longstep("solve loose.lp --feasibility-relaxation")[1]


def test_a_row_breaks_the_tie(longstep):
    summary = json.loads(longstep("solve loose.lp --then co2 --then-tolerance 0.1 --json")[1])
    assert [(stage["name"], stage["objective"]) for stage in summary["stages"]] == [("objective", 2000), ("co2", 40)]
    assert longstep("solve loose.lp --then co2")[1].splitlines()[-1].split() == ["co2", "optimal", "40"]


def test_describe_prints_and_draws(longstep):
    pytest.importorskip("matplotlib")
    status, out, err = longstep("describe loose.lp --plot pattern.png")
    assert (status, err) == (0, "") and "2 rows, 2 columns, 4 nonzeros" in out and Path("pattern.png").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve loose.lp --then nox", "no row named 'nox'"),
        ("solve loose.lp --then-tolerance 0.1", "needs --then"),
        ("solve loose.lp --then co2 --ranging", "cannot go with --then"),
        ("solve loose.lp --then co2 --feasibility-relaxation", "not allowed with"),
        ("describe absent.lp", "No such file"),
        ("describe loose.lp --plot loose.lp", "the model itself"),
        ("describe loose.lp --time-limit -1", "at least 0"),
    ],
)
def test_bad_calls_are_named(longstep, line, cause):
    status, out, err = longstep(line)
    assert (status, out) == (2, "") and cause in err
