"""Ship from plants to cities at least cost, built from sparse matrices, and read the prices from the duals."""

import numpy as np
from scipy import sparse

import longstep

rng = np.random.default_rng(0)
plants = [f"plant {number}" for number in range(12)]
cities = [f"city {number}" for number in range(200)]
distance = np.linalg.norm(rng.uniform(0, 900, (len(plants), 1, 2)) - rng.uniform(0, 900, (len(cities), 2)), axis=2)
cost = rng.uniform(40, 60, (len(plants), 1)) + 0.08 * distance  # per tonne: making, then carrying
demand = rng.lognormal(4, 0.8, len(cities))
capacity = np.full(len(plants), 1.15 * demand.sum() / len(plants))

# One column per route, plant by plant. One row per plant, then one per city.
leaving = sparse.kron(sparse.identity(len(plants)), np.ones((1, len(cities))))
arriving = sparse.kron(np.ones((1, len(plants))), sparse.identity(len(cities)))
problem = longstep.Problem(
    cost.ravel(),
    sparse.vstack([leaving, arriving]),
    row_lower=np.concatenate([np.full(len(plants), -np.inf), demand]),
    row_upper=np.concatenate([capacity, demand]),
    row_names=plants + cities,
)
result = longstep.solve(problem)
if result.status != "optimal":
    raise SystemExit(result.message)

print(f"Total cost {result.objective:,.0f}, on {np.count_nonzero(result.x > 1e-6)} of {len(result.x)} routes")
for plant, limit in zip(plants, capacity, strict=True):
    print(f"{plant:9} {result.activity(plant) / limit:4.0%} busy; one more tonne saves {abs(result.dual(plant)):5.2f}")
dearest = max(cities, key=result.dual)
print(f"The dearest customer is {dearest}, at {result.dual(dearest):.2f} per tonne")
