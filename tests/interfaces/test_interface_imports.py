import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import longstep

TOOLS = ["cvxpy", "pulp", "pyomo", "linopy", "pypsa", "optlang"]


def python(program):
    beside_the_package = Path(longstep.__file__).parents[1]
    return subprocess.run([sys.executable, "-c", program], cwd=beside_the_package, capture_output=True, text=True)


def test_importing_longstep_stays_light():
    loaded = set(python("import sys, longstep; print(*sys.modules)").stdout.split())
    assert "longstep" in loaded
    assert not loaded & {*TOOLS, "scipy.optimize", "matplotlib", "distributed"}


@pytest.mark.parametrize(
    ("module", "tool", "extra"),
    [*((f"interfaces.{tool}", tool, tool) for tool in TOOLS), ("plot.history", "matplotlib", "plot")],
)
def test_a_missing_tool_names_its_extra(module, tool, extra):
    run = python(f"import sys; sys.modules[{tool!r}] = None; import longstep.{module}")
    assert f"pip install 'longstep[{extra}]'" in run.stderr.splitlines()[-1]


PULP_SOLVE = "p = pulp.LpProblem(); p += p.add_variable('x') <= 1; p.solve(pulp.getSolver('Longstep'))"
LINOPY_SOLVE = "m = linopy.Model(); m.add_objective(1 * m.add_variables(0)); m.solve('longstep')"


@pytest.mark.parametrize(
    ("tool", "removal", "use"),
    [
        ("pulp", "vars(pulp.apis).pop('addSolver', None); del pulp.apis._all_solvers", ""),
        ("pulp", "del pulp.LpConstraint.getLb", PULP_SOLVE),
        ("optlang", "del optlang.interface.Model._get_shadow_prices", ""),
        ("linopy", "del linopy.Model.assign_result", LINOPY_SOLVE),
    ],
)
def test_a_missing_part_of_a_tool_names_both_versions(tool, removal, use):
    pytest.importorskip(tool)
    error = python(f"import {tool}; {removal}; import longstep.interfaces.{tool}; {use}").stderr.splitlines()[-1]
    assert f"ImportError: longstep {longstep.__version__} does not work with {tool} {metadata.version(tool)}" in error
