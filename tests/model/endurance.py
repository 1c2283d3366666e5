"""Change and solve one Model very many times, and watch its memory and its accuracy.

python tests/model/endurance.py [STEPS]        # 100,000 by default
"""

import gc
import resource
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

import longstep

ROWS, COLUMNS = 60, 100
SPARE = 10  # added rows, and added columns, that the model holds at a time
PERIODS = 10
CHECKS = 10  # in each period, against a cold solve
MOST_GROWTH = 2**20  # bytes, after the first period
MOST_ERROR = 1e-10


class Period(NamedTuple):
    memory: int  # resident bytes at its end
    error: float  # the largest of `verify`, and of the objective against a cold solve's
    pivots: int
    cold: int  # solves that the interior method took over


def resident_bytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def sparse_vector(random, length):
    return random.uniform(-1, 2, length) * (random.random(length) < 0.08)


def first_model(random):
    """Zero is feasible and every column is boxed, whatever the changes, so there is always an optimum."""
    A = sparse.csc_array(np.array([sparse_vector(random, COLUMNS + SPARE) for _ in range(ROWS + SPARE)]))
    return longstep.Model(longstep.Problem(random.uniform(-2, 1, COLUMNS + SPARE), A, -5, 3, 0, 4))


def change(model, random, step):
    rows, columns = ROWS + SPARE, COLUMNS + SPARE
    row, column = int(random.integers(rows)), int(random.integers(columns))
    match step % 6:
        case 0:
            model.set_costs(random.integers(columns, size=3), random.uniform(-2, 1, 3))
        case 1:
            model.set_col_bounds(column, random.uniform(-1, 0), random.uniform(0, 4))
        case 2:
            model.set_row_bounds(row, -5, random.uniform(0, 3))
        case 3:
            model.set_entries(row, range(columns), sparse_vector(random, columns))
        case 4:
            model.delete_rows(ROWS + row % SPARE)
            model.add_rows(sparse_vector(random, columns), None, random.uniform(0, 2))
        case 5:
            model.delete_columns(COLUMNS + column % SPARE)
            model.add_columns(random.uniform(-2, 0), sparse_vector(random, rows), 0, 4, f"column of step {step}")


def error_of(problem, result):
    cold = longstep.solve(problem, threads=1, crossover=True)
    distance = abs(result.objective - cold.objective) / (1 + abs(cold.objective))
    return max(distance, *longstep.verify(problem, result).errors.values())


def periods(steps, checks=CHECKS):
    random, length = np.random.default_rng(0), steps // PERIODS
    model = first_model(random)
    model.solve(threads=1)
    for period in range(PERIODS):
        error = pivots = cold = 0
        for step in range(length):
            change(model, random, period * length + step)
            result = model.solve(threads=1)
            assert result.status == "optimal", result.message
            pivots, cold = pivots + result.pivots, cold + (result.iterations > 0)
            if (step + 1) % (length // checks) == 0:
                error = max(error, error_of(model.problem, result))
        yield Period(resident_bytes(), error, pivots, cold)


def faults(found):
    growth = max(period.memory for period in found) - found[0].memory
    failures = {
        f"the memory grew by {growth:,} bytes": growth > MOST_GROWTH,
        "an answer lost accuracy": max(period.error for period in found) > MOST_ERROR,
        "the interior method had to take over": any(period.cold for period in found),
    }
    return [failure for failure, failed in failures.items() if failed]


if __name__ == "__main__":
    found = []
    for period in periods(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000):
        found.append(period)
        print(f"{period.memory / 2**20:8.2f} MiB, error {period.error:.1e}, {period.pivots:,} pivots", flush=True)
    sys.exit("; ".join(faults(found)) or 0)
