"""Four seeded families of models, each at two sizes ten times apart. Every model is feasible and bounded by design."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

import longstep

INF = np.inf


class Builder:
    """Collects blocks of columns and rows, each returned as an array of indices, and the entries between them."""

    def __init__(self):
        self.column_blocks, self.row_blocks, self.entries = [], [], []

    @staticmethod
    def _append(blocks, shape, *values):
        start = sum(block.shape[1] for block in blocks)
        blocks.append(np.stack([np.broadcast_to(value, shape).ravel() for value in values]).astype(float))
        return start + np.arange(blocks[-1].shape[1]).reshape(shape)

    def columns(self, shape, cost=0.0, lower=0.0, upper=INF):
        return self._append(self.column_blocks, shape, cost, lower, upper)

    def rows(self, shape, lower=-INF, upper=INF):
        return self._append(self.row_blocks, shape, lower, upper)

    def add(self, rows, columns, values=1.0):
        self.entries.append([array.ravel() for array in np.broadcast_arrays(rows, columns, values)])

    def problem(self):
        (cost, *column_bounds), row_bounds = np.hstack(self.column_blocks), np.hstack(self.row_blocks)
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        A = sparse.coo_array((values, (rows, columns)), shape=(row_bounds.shape[1], len(cost)))
        return longstep.Problem(cost, A, *row_bounds, *column_bounds)


def grid_edges(width, height):
    nodes = np.arange(width * height).reshape(height, width)
    return np.hstack([[nodes[:, :-1].ravel(), nodes[:, 1:].ravel()], [nodes[:-1].ravel(), nodes[1:].ravel()]])


def multicommodity_flow(rng, size):
    """Commodities share the arcs of a grid. Demand that does not fit is carried by a costly outside service."""
    commodities, nodes = 12, 8 * 12 * size
    edges = grid_edges(8, 12 * size)
    tail, head = np.hstack([edges, edges[::-1]])
    origins = rng.integers(nodes, size=(commodities, 6 * size))
    destinations = (origins + rng.integers(1, 48, origins.shape)) % nodes
    amounts = rng.uniform(2, 10, origins.shape)
    supply, commodity = np.zeros((commodities, nodes)), np.arange(commodities)[:, None]
    np.add.at(supply, (commodity, origins), amounts)
    np.add.at(supply, (commodity, destinations), -amounts)

    model = Builder()
    flow = model.columns((commodities, len(tail)), rng.uniform(1, 5, len(tail)) * rng.uniform(1, 2, (commodities, 1)))
    outsourced = model.columns(origins.shape, cost=200.0, upper=amounts)
    balance = model.rows(supply.shape, supply, supply)
    model.add(balance[:, tail], flow)
    model.add(balance[:, head], flow, -1.0)
    model.add(balance[commodity, origins], outsourced)
    model.add(balance[commodity, destinations], outsourced, -1.0)
    model.add(model.rows(len(tail), upper=rng.uniform(3, 12, len(tail))), flow)
    return model.problem()


def capacity_expansion(rng, size):
    """Build sun, wind, gas, batteries and lines for a ring of regions, and run them hour by hour. Dense columns."""
    regions, hours = 4, 168 * size
    shape, daylight = (regions, hours), np.sin(2 * np.pi * (np.arange(hours) - 6) / 24)
    weather = np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * np.exp(-np.arange(hours // 2 + 1) * 24 / hours))
    sun = np.maximum(daylight, 0) * rng.uniform(0.6, 1, shape)
    wind = np.clip(0.35 + 0.25 * weather / weather.std(), 0, 1)
    demand = rng.uniform(50, 150, (regions, 1)) * (1 + 0.25 * daylight + rng.uniform(0, 0.1, shape))

    model = Builder()
    balance = model.rows(shape, demand, demand)

    def capacity(hourly_cost):
        return model.columns((regions, 1), hours * hourly_cost * rng.uniform(0.8, 1.2, (regions, 1)))

    def operation(built, available=1.0, cost=0.0):
        use, limit = model.columns(shape, cost), model.rows(shape, upper=0.0)
        model.add(limit, use)
        model.add(limit, built, -available)
        return use

    for hourly_cost, available, fuel in ((6.0, sun, 0.0), (14.0, wind, 0.5), (9.0, 1.0, 90.0)):
        model.add(balance, operation(capacity(hourly_cost), available, fuel))
    inverter, line = capacity(2.0), capacity(1.5)
    charge, discharge, level = operation(inverter), operation(inverter, cost=0.1), operation(capacity(1.2))
    storage = model.rows(shape, 0.0, 0.0)
    for columns, value in ((level, 1.0), (np.roll(level, 1, axis=1), -1.0), (charge, -0.95), (discharge, 1 / 0.95)):
        model.add(storage, columns, value)
    model.add(balance, charge, -1.0)
    model.add(balance, discharge)
    for start, end in ((balance, np.roll(balance, 1, axis=0)), (np.roll(balance, 1, axis=0), balance)):
        sent = operation(line, cost=0.05)
        model.add(start, sent, -1.0)
        model.add(end, sent, 0.97)
    return model.problem()


def two_stage_stochastic(rng, size):
    """Size depots under a budget, then serve each scenario's customers from them or pay for the shortfall."""
    depots, customers, routes, scenarios = 20, 50, 4, 40 * size
    near = np.argsort(rng.random((customers, depots)))[:, :routes]
    demand = rng.uniform(5, 20, customers) * rng.lognormal(0, 0.4, (scenarios, customers))

    model = Builder()
    built = model.columns(depots, rng.uniform(3, 6, depots))
    shipped = model.columns((scenarios, customers, routes), rng.uniform(1, 10, near.shape) / scenarios)
    model.add(model.rows(1, upper=1.2 * demand.sum(axis=1).mean()), built)
    served, stock = model.rows(demand.shape, lower=demand), model.rows((scenarios, depots), upper=0.0)
    model.add(served[:, :, None], shipped)
    model.add(served, model.columns(demand.shape, 40.0 / scenarios))
    model.add(stock[:, near], shipped)
    model.add(stock, built, -rng.uniform(0.7, 1, stock.shape))
    return model.problem()


def l1_fitting(rng, size):
    """Least absolute deviations with sparse features and heavy-tailed noise. Free columns."""
    samples, features, present = 2000 * size, 50 * size, 8
    which, values = rng.integers(features, size=(samples, present)), rng.normal(size=(samples, present))
    observed = (values * rng.normal(size=features)[which]).sum(axis=1) + 0.3 * rng.standard_t(2, samples)

    model = Builder()
    fit = model.rows(samples, observed, observed)
    model.add(fit[:, None], model.columns(features, lower=-INF)[which], values)
    model.add(fit, model.columns(samples, cost=1.0))
    model.add(fit, model.columns(samples, cost=1.0), -1.0)
    return model.problem()


FAMILIES = {
    "flow": multicommodity_flow,
    "expansion": capacity_expansion,
    "stochastic": two_stage_stochastic,
    "l1-fit": l1_fitting,
}
SIZES = (1, 10)


@dataclass(frozen=True)
class GeneratedModel:
    family: str
    size: int
    status = "optimal"
    objective = None

    @property
    def name(self):
        return f"{self.family}-{self.size}"

    def load(self):
        return FAMILIES[self.family](np.random.default_rng(self.size), self.size)


def generated_models():
    return [GeneratedModel(family, size) for family in FAMILIES for size in SIZES]
