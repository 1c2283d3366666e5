from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..basis import Basis
from ..common.arrays import Vector
from ..linalg import Data
from ..problem import Problem
from .precision import Precision

class Misses(NamedTuple):
    relative: float
    absolute: float
    provable: float

class Examination(NamedTuple):
    errors: dict[str, float]
    error: float
    primal_error: float
    dual_error: float
    misses: Misses
    activity: Vector
    objective: float

class Measurer:
    data: Data
    def __init__(self, problem: Problem | Data, earlier: Measurer | None = None, highest_floor: float = 1) -> None: ...
    def objective(self, x: Vector) -> float: ...
    def feasibility(self, x: Vector) -> dict[str, float]: ...
    def misses(self, x: Vector) -> Misses: ...
    def activity_error(self, x: Vector, reported: Vector) -> float: ...
    def optimality(
        self, x: Vector, y: Vector, z: Vector, tol: float = 0, allowances: bool = True, basis: Basis | None = None
    ) -> dict[str, float]: ...
    def examine(
        self, x: Vector, y: Vector, z: Vector, basis: Basis | None, tol: float = 0, precision: Precision = ...
    ) -> Examination: ...
    def relative_gain(self, x: Vector, better: float) -> float: ...
    def prohibitive_columns(self, x: Vector) -> NDArray[np.bool_]: ...
    def infeasibility(self, y: Vector) -> dict[str, float]: ...
    def unboundedness(self, d: Vector) -> dict[str, float]: ...
