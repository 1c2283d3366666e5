import numpy as np
import pytest
from numpy.testing import assert_allclose

linopy = pytest.importorskip("linopy")

import pandas as pd  # noqa: E402

from longstep.interfaces.linopy import solve  # noqa: E402


def awkward_model(sense="min", frozen=False):
    """Labels that are not positions: removed and masked entries, and rows that cannot bind. And scaling."""
    model = linopy.Model(freeze_constraints=frozen)
    hours = pd.RangeIndex(4, name="hour")

    def hourly(*values):
        return pd.Series(values, hours)

    model.add_constraints(model.add_variables(coords=[hours], name="gone") >= 0, name="gone")
    model.remove_constraints("gone")
    model.remove_variables("gone")
    x = model.add_variables(0, 5, coords=[hours], name="x", scaling=10)
    y = model.add_variables(0, coords=[hours], name="y", mask=hourly(True, False, True, True))
    model.add_constraints(x + y >= hourly(7, 3, 9, 2), name="demand", scaling=0.01)
    model.add_constraints(x <= hourly(4, np.inf, 1, 9), name="cap", mask=hourly(True, True, True, False))
    model.add_constraints(y.loc[3] == 0.5, name="contract")
    cost = (hourly(1, 2, 3, 4) * x + 10 * y).sum()
    model.add_objective(cost if sense == "min" else -cost, sense=sense, scaling=3)
    return model


@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_solution_and_duals_equal_highs(sense, frozen):
    ours, theirs = awkward_model(sense, frozen), awkward_model(sense, frozen)
    assert solve(ours) == theirs.solve("highs", log_to_console=False) == ("ok", "optimal")
    assert ours.objective.value == pytest.approx(theirs.objective.value, rel=1e-9)
    for name in ours.variables:
        assert_allclose(ours.variables[name].solution, theirs.variables[name].solution, atol=1e-7)
    for name in ours.constraints:
        assert_allclose(ours.constraints[name].dual, theirs.constraints[name].dual, atol=1e-7)


def test_a_model_without_constraints_and_a_second_solve():
    model = linopy.Model()
    x = model.add_variables(2, name="x")
    model.add_objective(3 * x)
    assert solve(model) == ("ok", "optimal")
    assert model.objective.value == pytest.approx(6)
    model.add_constraints(x <= 1)
    assert solve(model) == ("warning", "infeasible")
    assert np.isnan(model.objective.value)
    assert "solution" not in model.variables["x"].data


@pytest.mark.parametrize(
    ("status", "shift", "expected"),
    [
        ("unbounded", 0, ("warning", "unbounded")),
        ("time_limit", 0, ("ok", "time_limit")),
        ("time_limit", 1, ("warning", "time_limit")),
        ("iteration_limit", 1, ("warning", "iteration_limit")),
        ("inaccurate", 0, ("ok", "imprecise")),
        ("interrupted", 0, ("aborted", "user_interrupt")),
        ("numerical_error", 0, ("error", "internal_solver_error")),
    ],
)
def test_the_status_is_ok_only_with_a_feasible_point(end_with, status, shift, expected):
    end_with(status, shift)
    model = awkward_model()
    assert solve(model) == expected
    assert ("solution" in model.variables["x"].data) == (expected[0] == "ok")


def test_options_reach_the_solver(calls):
    solve(awkward_model(), tol=1e-7, threads=1)
    assert calls == [{"tol": 1e-7, "threads": 1}]


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda m: m.add_variables(name="on", binary=True), "binary variable 'on'"),
        (lambda m: m.add_variables(name="n", integer=True), "integer variable 'n'"),
        (lambda m: m.add_variables(1, 2, name="s", semi_continuous=True), "semi-continuous variable 's'"),
        (lambda m: m.add_sos_constraints(m.variables["x"], 1, "hour"), "SOS constraint on 'x'"),
        (lambda m: m.add_objective((m.variables["x"] ** 2).sum(), overwrite=True), "quadratic"),
    ],
)
def test_refusals(change, text):
    model = awkward_model()
    change(model)
    with pytest.raises(ValueError, match=text):
        solve(model)


def test_a_missing_objective_is_refused_as_linopy_does():
    model = linopy.Model()
    model.add_variables(name="x")
    with pytest.raises(ValueError, match="no objective"):
        solve(model)
