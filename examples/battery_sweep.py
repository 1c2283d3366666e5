"""What is a 1 MW battery worth on the power market? Solve a month of hourly trading for each of many sizes."""

import numpy as np
from scipy import sparse

import longstep

HOURS = 24 * 30
EFFICIENCY = 0.94  # each way
hour = np.arange(HOURS)
price = 80 + 35 * np.sin((hour - 13) * np.pi / 12) + np.random.default_rng(0).normal(0, 12, HOURS)

# Columns: bought, sold and stored in each hour. The month ends with the charge that it began with.
same_hour = sparse.identity(HOURS, format="csr")
hour_before = same_hour[np.roll(hour, 1)]
balance = sparse.hstack([EFFICIENCY * same_hour, -same_hour / EFFICIENCY, hour_before - same_hour])
income = np.concatenate([-price, price, np.zeros(HOURS)])


def trading(megawatt_hours):
    limits = np.repeat([1, 1, megawatt_hours], HOURS)
    return longstep.Problem(income, balance, 0, 0, 0, limits, maximize=True)


sizes = [0.5, 1, 2, 3, 4, 6, 8, 12]
for size, result in zip(sizes, longstep.solve_many(map(trading, sizes)), strict=True):
    if result.status != "optimal":
        raise SystemExit(f"{size} MWh: {result.message}")
    print(f"{size:4} MWh earns {result.objective:8,.0f} a month, {result.objective / size:6,.0f} per MWh")
