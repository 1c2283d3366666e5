import inspect
import io

import pytest

pyo = pytest.importorskip("pyomo.environ")
pytest.importorskip("parameterized")

from pyomo.contrib.solver.common import util  # noqa: E402
from pyomo.contrib.solver.common.factory import SolverFactory  # noqa: E402
from pyomo.contrib.solver.common.results import SolutionStatus  # noqa: E402
from pyomo.contrib.solver.tests.solvers import test_solvers as shipped  # noqa: E402

from longstep.interfaces.pyomo import Longstep  # noqa: E402

EXCLUDED = {
    "test_mutable_quadratic_objective_qp": "has a quadratic objective",
    "test_domain_with_integers": "has integer variables",
    "test_with_gdp": "has integer variables",
    "test_node_limit": "has integer variables, and sets an option of HiGHS's branch and bound",
}


def shipped_tests():
    """The bodies of the tests that Pyomo runs on HiGHS."""
    for case in (shipped.TestDualSignConvention, shipped.TestSolvers, shipped.TestLegacySolverInterface):
        for name, test in vars(case).items():
            if name.endswith("_highs"):
                yield pytest.param(case, test.place_as, id=f"{case.__name__}.{test.place_as.__name__}")


@pytest.mark.parametrize(("case", "body"), list(shipped_tests()))
def test_shipped_by_pyomo(case, body, monkeypatch):
    if body.__name__ in EXCLUDED:
        pytest.skip(EXCLUDED[body.__name__])
    monkeypatch.setattr(shipped, "dual_solvers", [("longstep", Longstep)])  # or the bodies leave the duals unchecked
    legacy_factory = pyo.SolverFactory  # where Pyomo's own solvers have "_v2" after their names
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: legacy_factory(name.removesuffix("_v2")))
    arguments = (case(), "longstep", Longstep, None)
    body(*arguments[: len(inspect.signature(body).parameters)])


def workshop():
    """The optimum is x = 3.5, y = 0.5, z = 0, where `hours` binds above and `mix` below."""
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = (pyo.Var(bounds=(0, None)) for _ in range(3))
    model.profit = pyo.Objective(expr=3 * model.x + 2 * model.y + model.z + 10, sense=pyo.maximize)
    model.hours = pyo.Constraint(expr=(1, model.x + model.y + model.z, 4))
    model.mix = pyo.Constraint(expr=(-3, model.y - model.x, 1e18))
    model.unlimited = pyo.Constraint(expr=model.x <= float("inf"))
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_both_factories_load_values_and_suffixes(factory):
    model = workshop()
    pyo.assert_optimal_termination(factory("longstep").solve(model))
    assert [model.x(), model.y(), model.z(), model.profit()] == pytest.approx([3.5, 0.5, 0, 21.5], abs=1e-8)
    duals = [model.dual[row] for row in (model.hours, model.mix, model.unlimited)]
    assert duals == pytest.approx([2.5, -0.5, 0], abs=1e-8)
    assert model.rc[model.z] == pytest.approx(-1.5)


@pytest.mark.parametrize("shift", [0, 1])
@pytest.mark.parametrize(
    ("status", "condition"),
    {"iteration_limit": "iterationLimit", "time_limit": "maxTimeLimit", "interrupted": "interrupted",
     "inaccurate": "minStepLength", "numerical_error": "error", "unbounded": "unbounded"}.items(),
)  # fmt: skip
def test_only_a_feasible_point_is_loaded(end_with, status, condition, shift):
    end_with(status, shift)
    model, solver = workshop(), Longstep(raise_exception_on_nonoptimal_result=False)
    results = solver.solve(model, load_solutions=False)
    assert results.termination_condition.name == condition
    feasible = shift == 0 and status not in ("numerical_error", "unbounded")
    assert (results.solution_status == SolutionStatus.feasible) == feasible
    assert results.objective_bound is None
    if feasible:
        solver.solve(model)
        assert model.x() == pytest.approx(3.5)
    else:
        with pytest.raises(util.NoFeasibleSolutionError, match=condition):
            solver.solve(model)


def test_a_model_with_every_variable_fixed():
    model = workshop()
    for variable in (model.x, model.y, model.z):
        variable.fix(1)
    assert Longstep().solve(model).incumbent_objective == 16
    assert model.dual[model.hours] == 0


def test_options_reach_the_solver(calls):
    solver = pyo.SolverFactory("longstep", options={"polish": False})
    solver.options["threads"] = 1
    solver.solve(workshop(), timelimit=30, options={"tol": 1e-7})
    assert calls == [{"polish": False, "threads": 1, "time_limit": 30, "tol": 1e-7}]
    with pytest.raises(TypeError, match="did you mean 'tol'"):
        Longstep().solve(workshop(), solver_options={"tole": 1})


def test_tee_gets_the_log(capfd):
    stream = io.StringIO()
    results = Longstep().solve(workshop(), tee=stream)
    assert "optimal" in results.solver_log.lower()
    assert stream.getvalue() == results.solver_log
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda m: setattr(m.y, "domain", pyo.Binary), "integer variable 'y'"),
        (lambda m: m.profit.set_value(m.x * m.y), r"nonlinear.*\(profit\)"),
        (lambda m: m.mix.set_value(pyo.exp(m.x) <= 1), r"nonlinear.*\(mix\)"),
        (lambda m: m.add_component("other", pyo.Objective(expr=m.x)), "one objective"),
        (lambda m: m.add_component("s", pyo.SOSConstraint(rule=lambda m: [m.x, m.y], sos=1)), "SOS constraint 's'"),
    ],
)
def test_refusals(change, text):
    model = workshop()
    change(model)
    with pytest.raises(util.IncompatibleModelError, match=text):
        pyo.SolverFactory("longstep").solve(model)
