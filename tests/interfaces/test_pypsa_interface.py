import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

pypsa = pytest.importorskip("pypsa")

import longstep  # noqa: E402
from longstep.interfaces.pypsa import optimize, solve_model  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

build_network = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "grid_expansion.py"))["build_network"]


def with_highs(network, **keywords):
    assert network.optimize(solver_name="highs", log_to_console=False, **keywords) == ("ok", "optimal")
    return network


def price_ranges(network):
    """The least and the greatest price of each hour and bus: HiGHS's, with a little less and more demand there."""
    solver, balance = network.model.to_highspy(), network.model.constraints["Bus-nodal_balance"]
    solver.setOptionValue("output_flag", False)
    row_of = {label: row for row, label in enumerate(network.model.matrices.clabels)}
    labels = balance.labels.to_pandas()
    labels = labels if labels.index.name == "snapshot" else labels.T
    ranges = np.empty((2, *labels.shape))
    for place, label in np.ndenumerate(labels[network.buses.index].to_numpy()):
        row = row_of[label]
        demand = solver.getRow(row)[1]
        for side, change in enumerate((-1e-3, 1e-3)):
            solver.changeRowBounds(row, demand + change, demand + change)
            solver.run()
            ranges[side][place] = solver.getSolution().row_dual[row]
        solver.changeRowBounds(row, demand, demand)
    return ranges / network.snapshot_weightings.objective.to_numpy()[:, None]


def test_storage_and_expansion_give_the_objective_and_prices_of_highs():
    ours, theirs = build_network(), with_highs(build_network())
    assert optimize(ours) == ("ok", "optimal")
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-8)
    assert theirs.storage_units.p_nom_opt.min() > 1
    assert theirs.stores.e_nom_opt.min() > 1
    assert (theirs.lines.s_nom_opt - theirs.lines.s_nom).max() > 1
    assert_allclose(ours.generators.p_nom_opt, theirs.generators.p_nom_opt, atol=1e-4)
    assert_allclose(ours.storage_units.p_nom_opt, theirs.storage_units.p_nom_opt, atol=1e-4)
    assert_allclose(ours.buses_t.p.sum(axis=1), 0, atol=1e-5)
    assert_allclose(ours.global_constraints.mu, theirs.global_constraints.mu, rtol=1e-6)

    prices = ours.buses_t.marginal_price[ours.buses.index].to_numpy()
    least, greatest = price_ranges(theirs)
    unique = greatest - least < 1e-6
    assert unique.mean() > 0.5
    assert_allclose(prices[unique], theirs.buses_t.marginal_price[ours.buses.index].to_numpy()[unique], atol=1e-5)
    assert np.all((least - 1e-5 <= prices) & (prices <= greatest + 1e-5))


def small_network(**gas):
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", "town")
    network.add("Load", "town", bus="town", p_set=[10, 30, 20])
    network.add("Generator", "coal", bus="town", p_nom=25, marginal_cost=20)
    network.add("Generator", "gas", bus="town", **{"p_nom": 40, "marginal_cost": 50, **gas})
    return network


def limit_coal(network, snapshots):
    coal = network.model["Generator-p"].sel(name="coal", snapshot=snapshots)
    network.model.add_constraints(coal.sum() <= 30, name="coal quota")


def test_keywords_go_to_pypsa_and_options_to_the_solver(calls):
    network = small_network()
    optimize(
        network, [0, 1], extra_functionality=limit_coal, assign_all_duals=True, solver_options={"tol": 1e-9}, threads=1
    )
    assert network.objective == pytest.approx(30 * 20 + 10 * 50)
    assert not network.generators_t.mu_upper.empty
    assert calls == [{"verbose": False, "tol": 1e-9, "threads": 1}]


def test_a_model_edited_between_building_and_solving():
    network = small_network()
    network.optimize.create_model()
    limit_coal(network, network.snapshots)
    assert solve_model(network) == ("ok", "optimal")
    assert network.objective == pytest.approx(30 * 20 + 30 * 50)
    assert_allclose(network.buses_t.marginal_price["town"], 50)


def test_investment_periods():
    def planned():
        network = small_network(p_nom=0, p_nom_extendable=True, capital_cost=7, build_year=2030, lifetime=30)
        network.investment_periods = [2030, 2040]
        return network

    ours, theirs = planned(), with_highs(planned(), multi_investment_periods=True)
    optimize(ours, multi_investment_periods=True)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-8)
    assert_allclose(ours.generators_t.p, theirs.generators_t.p, atol=1e-6)


def test_an_infeasible_network_gets_no_results():
    network = small_network(p_nom=1)
    assert optimize(network) == ("warning", "infeasible")
    assert network.generators_t.p.empty


def test_unit_commitment_is_refused_unless_linearized():
    with pytest.raises(ValueError, match="binary variable 'Generator-status'"):
        optimize(small_network(committable=True))
    assert optimize(small_network(committable=True), linearized_unit_commitment=True) == ("ok", "optimal")


@pytest.mark.parametrize(
    ("keywords", "text"), [({"solver_name": "highs"}, "leave out"), ({"solver_options": {"tol": 2}}, "tol must")]
)
def test_bad_settings_are_refused_before_the_model_is_built(keywords, text):
    with pytest.raises(ValueError, match=text):
        optimize(small_network(), extra_functionality=lambda *_: pytest.fail("the model was built"), **keywords)


def test_a_call_written_for_highs(calls):
    options = {"threads": 1, "solver": "ipm", "run_crossover": "off", "random_seed": 123, "log_to_console": False}
    files = {"io_api": "direct", "log_fn": "run.log", "keep_files": False, "progress": False}
    with pytest.warns(UserWarning, match="ignores these options: 'random_seed'$"):
        assert optimize(small_network(), solver_options=options, **files) == ("ok", "optimal")
    assert calls == [{"threads": 1, "method": "predictor-corrector", "crossover": False, "verbose": True}]
    assert "optimal" in Path("run.log").read_text()


def test_a_rolling_horizon_starts_each_window_from_the_one_before(calls):
    network, files = small_network(), {"basis_fn": "window.bas", "warmstart_fn": "window.bas"}
    with pytest.warns(UserWarning, match="without warmstart_fn"):
        network.optimize.optimize_with_rolling_horizon(horizon=1, solver_name="longstep", **files)
    assert_allclose(network.generators_t.p[["coal", "gas"]], [[10, 0], [25, 5], [20, 0]])
    assert [options["start"] is not None for options in calls] == [False, True, True]


def test_near_optimal_alternatives(calls):
    network = small_network(p_nom=0, p_nom_extendable=True, capital_cost=10)
    optimize(network)
    budget = 0.1 * network.objective
    weights = {"Generator": {"p_nom": {"gas": 1}}}
    outcome = network.optimize.optimize_mga(weights=weights, sense="max", slack=0.1, solver_name="longstep")
    assert (outcome, len(calls)) == (("ok", "optimal"), 2)
    assert network.generators.p_nom_opt["gas"] == pytest.approx(5 + budget / 10)


def test_ctrl_c_stops_a_rolling_horizon(ctrl_c):
    ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        small_network().optimize.optimize_with_rolling_horizon(horizon=1, solver_name="longstep")


def test_an_infeasible_network_names_its_conflict(caplog):
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=[10, 30, 20])
    network.add("Generator", "coal", bus="town", p_nom=25, marginal_cost=20)
    with caplog.at_level("INFO"):
        assert network.optimize(solver_name="longstep", compute_infeasibilities=True) == ("warning", "infeasible")
    text = network.model.format_infeasibilities()
    assert sorted(line.split("[")[0] for line in text.splitlines()) == ["Bus-nodal_balance", "Generator-fix-p-upper"]
    assert text in caplog.text


MGA = """
def main():
    import pypsa
    import longstep.interfaces.pypsa

    network = pypsa.Network()
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=10)
    network.add("Generator", ["coal", "gas"], bus="town", p_nom_extendable=True, capital_cost=[10, 20], marginal_cost=1)
    network.optimize(solver_name="longstep")
    dimensions = {"gas": {"Generator": {"p_nom": {"gas": 1}}}}
    _, found = network.optimize.optimize_mga_in_multiple_directions(
        [{"gas": 1}], dimensions, slack=0.1, max_parallel=1, solver_name="longstep"
    )
    print(round(found["gas"].item(), 6))

main()
"""


def test_the_workers_of_mga_find_the_solver():
    environment = os.environ | {"PYTHONPATH": str(Path(longstep.__file__).parents[1])}
    run = subprocess.run([sys.executable, "-c", MGA], capture_output=True, text=True, env=environment)
    assert run.stdout.split() == ["1.1"], run.stderr
