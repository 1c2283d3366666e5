from typing import NamedTuple

from ..basis import Basis
from ..common.arrays import Vector
from ..linalg import Data
from ..problem import Problem

class Misses(NamedTuple):
    relative: float
    absolute: float
    provable: float

class Examination(NamedTuple):
    error: float
    primal_error: float
    dual_error: float
    misses: Misses
    activity: Vector
    objective: float

class Measurer:
    cost_floor: float
    data: Data
    def __init__(self, problem: Problem | Data, earlier: Measurer | None = None) -> None: ...
    def objective(self, x: Vector) -> float: ...
    def feasibility(self, x: Vector) -> dict[str, float]: ...
    def misses(self, x: Vector) -> Misses: ...
    def activity_error(self, x: Vector, reported: Vector) -> float: ...
    def optimality(
        self, x: Vector, y: Vector, z: Vector, allowances: bool = True, basis: Basis | None = None
    ) -> dict[str, float]: ...
    def examine(self, x: Vector, y: Vector, z: Vector, basis: Basis | None) -> Examination: ...
    def infeasibility(self, y: Vector) -> dict[str, float]: ...
    def unboundedness(self, d: Vector) -> dict[str, float]: ...
