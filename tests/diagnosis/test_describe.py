import re

import numpy as np
import pytest
from scipy import sparse

from families import GeneratedModel
from longstep import Problem, describe, solve

inf = np.inf
NAMES = {"row_names": ["first", "second"], "col_names": ["x", "y"]}


def model(**changes):
    return Problem(**{"c": [1, 2], "A": [[1, 2], [3, 1]], "row_lower": 1} | NAMES | changes)


def test_sizes_and_ranges():
    report = describe(model(c=[0, -0.5], col_upper=[inf, 40], row_upper=[1, inf]))
    assert report.ranges == {"matrix": (1, 3), "costs": (0.5, 0.5), "row bounds": (1, 1), "column bounds": (40, 40)}
    assert "2 rows, 2 columns, 4 nonzeros" in str(report) and "1 with one bound, 1 equations" in str(report)
    assert {finding.severity for finding in report.findings} == {"note"}


@pytest.mark.parametrize(
    ("changes", "severity", "words", "name"),
    [
        ({"A": [[1, 2], [3, 1e-13]]}, "grave", "1 row has entries that span", "second"),
        ({"A": [[1, 2], [3, 1e-7]]}, "warning", "1 column has entries that span", "y"),
        ({"c": [1e-3, 1e12]}, "grave", "costs span", "y"),
        ({"col_upper": [1e30, inf]}, "grave", 'mean "none"', "x"),
        ({"col_lower": [0, -999999], "col_upper": 5}, "warning", 'mean "none"', "y"),
        ({"row_upper": [inf, 1e10]}, "warning", 'mean "none"', "second"),
        ({"row_lower": [1.7e12, 1]}, "warning", "a bound of 1e+09 or more", "first"),
        ({"col_upper": [-1, inf]}, "grave", "lower bound above", "x"),
        ({"A": [[1, 2], [0, 0]]}, "grave", "no entries, and bounds that exclude 0", "second"),
        ({"A": [[1, 0], [3, 0]]}, "note", "1 column has no entries", "y"),
    ],
)
def test_each_finding_names_its_place_and_the_log_warns_of_a_grave_one(changes, severity, words, name, capsys):
    report = describe(model(**changes))
    (finding,) = (each for each in report.findings if words in each.summary)
    assert finding.severity == severity and name in finding.examples
    assert " ".join(finding.advice.split()) in " ".join(str(report).split())
    solve(model(**changes), verbose=True)
    warnings = re.findall(r"(?m)^warning .*describe$", capsys.readouterr().err)
    assert len(warnings) == (severity == "grave")


def test_dense_rows_and_columns_are_named():
    A = sparse.lil_array(sparse.identity(500))
    A[7, :] = A[:, 9] = 1
    report = describe(Problem(np.ones(500), A, 1))
    assert [each.examples for each in report.findings if "mean is" in each.summary] == [
        {"R7": "500 entries"},
        {"C9": "500 entries"},
    ]


def test_the_predicted_factor_is_that_of_the_solve(capsys):
    problem = GeneratedModel("expansion", 1).load()
    report = describe(problem)
    solve(problem, method="predictor-corrector", verbose=True)
    assert f"factor     {report.factor['nonzeros']:,.0f} nonzeros" in capsys.readouterr().err
    hurried = describe(problem, time_limit=0)
    assert hurried.factor is None and "time limit" in str(hurried) and hurried.ranges == report.ranges


def test_what_presolve_settles_is_reported():
    assert "presolve finds the model infeasible" in describe(model(col_upper=0.1)).findings[0].summary


def test_names_stay_plain_text(tmp_path):
    report = describe(model(name="$\\frac{$\x1b[2J", row_names=["a\x1b[2J", "b\n"]))
    assert "\x1b" not in str(report) and "b\\n" in str(report)
    pytest.importorskip("matplotlib")
    report.plot(tmp_path / "pattern.svg")


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (1, 1), (1000, 70000)])
def test_the_picture_holds_every_nonzero(shape, tmp_path):
    pytest.importorskip("matplotlib")
    A = sparse.eye(*shape) if min(shape) else np.zeros(shape)
    figure = describe(Problem(np.ones(shape[1]), A)).plot(tmp_path / "pattern.png")
    assert figure.axes[0].images[0].get_array().filled(0).sum() == min(shape)
    assert (tmp_path / "pattern.png").read_bytes().startswith(b"\x89PNG")


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match=r"problem must be a longstep\.Problem"):
        describe("model.lp")
    with pytest.raises(ValueError, match="time_limit must be at least 0"):
        describe(model(), time_limit=-1)
