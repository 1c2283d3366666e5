"""Plan a three-region power system under a CO2 cap with PyPSA: what to build, and the hourly prices that follow.

Needs the extra `pypsa`. The weather and the costs are made up.
"""

import numpy as np
import pandas as pd
import pypsa

from longstep.interfaces.pypsa import optimize


def build_network(days=4):
    rng = np.random.default_rng(0)
    network = pypsa.Network(snapshots=pd.date_range("2030-04-01", periods=8 * days, freq="3h"))
    network.snapshot_weightings.loc[:, :] = 3.0
    share = days / 365  # capital costs are per MW and year
    hour = network.snapshots.hour.to_numpy()
    daylight = np.maximum(0, np.sin((hour - 6) * np.pi / 12))
    front = np.sin(np.arange(len(hour)) * 2 * np.pi / 32)  # windy days, then calm ones

    def build(kind, name, yearly_cost, size="p_nom", **attributes):
        network.add(kind, name, capital_cost=share * yearly_cost, **{f"{size}_extendable": True}, **attributes)

    network.add("Carrier", ["AC", "wind", "solar", "battery", "hydrogen"])
    network.add("Carrier", "gas", co2_emissions=0.2)
    for region, demand, wind, sun in [("coast", 300, 0.5, 0.5), ("city", 900, 0.15, 0.6), ("south", 400, 0.2, 0.9)]:
        noise = rng.uniform(0.8, 1.2, (3, len(hour)))
        gusts = np.clip(wind * (1 + 0.9 * front) * noise[1], 0, 1)
        network.add("Bus", region, v_nom=380)
        network.add("Load", region, bus=region, p_set=demand * (0.8 + 0.3 * daylight) * noise[0])
        build("Generator", f"{region} wind", 110_000, bus=region, carrier="wind", p_max_pu=gusts)
        build("Generator", f"{region} solar", 55_000, bus=region, carrier="solar", p_max_pu=sun * daylight * noise[2])
    build("Generator", "gas", 45_000, bus="city", carrier="gas", efficiency=0.4, marginal_cost=90)
    for start, end, km in [("coast", "city", 300), ("city", "south", 250), ("south", "coast", 500)]:
        line = dict(bus0=start, bus1=end, carrier="AC", x=0.25 * km, r=0.03 * km, s_nom=200, s_nom_min=200)
        build("Line", f"{start}-{end}", 60 * km, "s_nom", **line)

    battery = dict(max_hours=4, efficiency_store=0.95, efficiency_dispatch=0.95, cyclic_state_of_charge=True)
    build("StorageUnit", "battery", 50_000, bus="south", carrier="battery", **battery)
    network.add("Bus", "hydrogen", carrier="hydrogen")
    build("Store", "cavern", 200, "e_nom", bus="hydrogen", carrier="hydrogen", e_cyclic=True)
    build("Link", "electrolyser", 50_000, bus0="coast", bus1="hydrogen", carrier="hydrogen", efficiency=0.7)
    build("Link", "turbine", 30_000, bus0="hydrogen", bus1="city", carrier="hydrogen", efficiency=0.5)
    network.add("GlobalConstraint", "CO2", carrier_attribute="co2_emissions", sense="<=", constant=150 * days)
    return network


if __name__ == "__main__":
    network = build_network()
    status, condition = optimize(network, include_objective_constant=False)
    if condition != "optimal":
        raise SystemExit(f"no plan: {condition}")
    print("Capacity in MW:", network.generators.p_nom_opt.round().to_string(header=False), sep="\n")
    print("Mean price per MWh:", network.buses_t.marginal_price.mean().round(2).to_string(header=False), sep="\n")
    print(f"CO2 price per tonne: {-network.global_constraints.mu['CO2']:.2f}")
