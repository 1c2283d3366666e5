"""What every attempt starts with: its way, and the model that presolve leaves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Statuses, Vector
from ..ipm import Variant
from ..presolve import Outcome, Presolved, Wanted, presolve
from ..problem import Problem, Solution
from .control import Control
from .log import size_of

NOTHING = np.zeros(0), np.zeros(0), np.zeros(0)  # the solution of a model that presolve has removed
NO_STATUSES = np.zeros(0, np.int8)  # and its basis


class Way(NamedTuple):
    variant: Variant | None  # of the interior method, or None for simplex
    presolve: bool

    def __str__(self) -> str:
        return str(self.variant or "by simplex") + ("" if self.presolve else ", without presolve")


class Unreduced:
    """Stands in for presolve when it is off."""

    outcome = Outcome.reduced
    ray = None
    folds = ()
    keeps_vertices = True

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def postsolve(self, x: Vector, y: Vector, z: Vector) -> Solution:
        return x, y, z

    def postsolve_basis(
        self, x: Vector, y: Vector, z: Vector, columns: Statuses, rows: Statuses
    ) -> tuple[Vector, Vector, Vector, Statuses, Statuses]:
        return x, y, z, columns, rows

    def postsolve_dual_ray(self, ray: Vector) -> Vector:
        return ray

    postsolve_primal_ray = postsolve_dual_ray


def _wanted(control: Control, way: Way) -> Wanted:
    if not control.options.wants_basis:
        return Wanted.point
    return Wanted.vertex if way.variant is None else Wanted.crossover


def reduced(problem: Problem, control: Control, way: Way) -> Presolved | Unreduced:
    if not way.presolve:
        return Unreduced(problem)
    with control.phase("presolve"):
        model = presolve(problem, control.should_stop, wanted=_wanted(control, way))
    if control.log.enabled:
        _describe(model, control)
    return model


def _describe(model: Presolved, control: Control) -> None:
    for fold in model.folds:
        control.log.entry("folded", f"by symmetry, from {size_of(fold.original)} to {size_of(fold.problem)}")
    found = {Outcome.infeasible: "found a conflict", Outcome.improving_ray: "found an improving ray"}
    control.log.entry("presolved", found.get(model.outcome) or size_of(model.problem))
