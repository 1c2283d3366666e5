"""One attempt at a model: presolve, iterate, undo, and check every claim on the model as it was given."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .arguments import Vector
from .control import Control
from .ipm import Claim, Goal, Run, Solution
from .presolve import Outcome, Presolved, presolve
from .problem import Problem
from .proof._measures import Measurer, tidy
from .proof.rays import denoised, proven_dual_ray, proven_primal_ray


@dataclass
class Evidence:
    """All that the attempts have established about one minimisation problem."""

    problem: Problem
    tol: float
    solution: Solution | None = None  # the one with the least error so far
    error: float = math.inf
    optimal: bool = False
    feasible_point: Vector | None = None
    dual_ray: Vector | None = None
    primal_ray: Vector | None = None
    measurer: Measurer = field(init=False)

    def __post_init__(self) -> None:
        self.measurer = Measurer(self.problem)

    @property
    def decisive(self) -> bool:
        return self.optimal or self.dual_ray is not None or self.primal_ray is not None

    def offer_solution(self, solution: Solution) -> bool:
        """Keep it if it verifies at least as well as the best so far."""
        x, y, z = solution
        x = np.clip(x, self.problem.col_lower, self.problem.col_upper)
        errors = self.measurer.optimality(x, y, z)
        error = max(errors.values())
        if error > self.error or error == math.inf:
            return False
        self.solution, self.error = (x, y, z), error
        return True

    def offer_point(self, x: Vector) -> None:
        x = np.clip(x, self.problem.col_lower, self.problem.col_upper)
        if max(self.measurer.feasibility(x).values()) <= self.tol:
            self.feasible_point = x

    def offer_dual_rays(self, guesses: Iterable[Vector]) -> bool:
        ray = proven_dual_ray(self.problem, self.measurer, guesses, self.tol)
        self.dual_ray = self.dual_ray if ray is None else ray
        return ray is not None

    def offer_primal_rays(self, guesses: Iterable[Vector]) -> None:
        if self.primal_ray is None:
            self.primal_ray = proven_primal_ray(self.problem, self.measurer, guesses, self.tol)


class _Unreduced:
    """Stands in for presolve when it is off."""

    outcome = Outcome.reduced

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def postsolve(self, x: Vector, y: Vector, z: Vector) -> Solution:
        return x, y, z

    def postsolve_dual_ray(self, ray: Vector) -> Vector:
        return ray

    postsolve_primal_ray = postsolve_dual_ray


def size_of(problem: Problem) -> str:
    return "{:,} rows, {:,} columns, {:,} nonzeros".format(*problem.A.shape, problem.A.nnz)


@dataclass
class Attempt:
    evidence: Evidence
    control: Control
    method: str
    embedded: bool
    presolve: bool
    polish: bool
    looked_feasible: bool = False  # whether the iterates came close to meeting the rows
    looked_bounded: bool = False

    def run(self) -> None:
        """Adds what it finds to the evidence, even if a limit cuts it short."""
        self._model = model = self._reduce()
        if model.outcome != Outcome.reduced:
            return
        if model.problem.A.shape == (0, 0):
            self._offer_optimum((np.zeros(0), np.zeros(0), np.zeros(0)))
            self._tidy()
            return
        self.control.checkpoint()
        evidence = self.evidence
        goal = Goal(evidence.tol, evidence.measurer.cost_floor, evidence.problem.offset)
        run = Run(model.problem, goal, self.control, self.method, self.embedded)
        try:
            for claim in run.claims():
                self._check(run, claim)
                if evidence.decisive:
                    break
            else:
                self._salvage(run)
        finally:
            if not evidence.optimal and (best := run.best_solution()):
                evidence.offer_solution(model.postsolve(*best))
        if evidence.optimal and self.polish and not self.control.should_stop():
            self._polish(run)

    def _reduce(self) -> Presolved | _Unreduced:
        if not self.presolve:
            return _Unreduced(self.evidence.problem)
        with self.control.phase("presolve"):
            model = presolve(self.evidence.problem, self.control.should_stop)
        if model.outcome == Outcome.reduced:
            self.control.log.entry("presolved", size_of(model.problem))
        elif model.ray is not None:
            infeasible = model.outcome == Outcome.infeasible
            self.control.log.entry("presolved", "found a conflict" if infeasible else "found an improving ray")
            (self.evidence.offer_dual_rays if infeasible else self.evidence.offer_primal_rays)([model.ray])
        return model

    def _offer_optimum(self, solution: Solution) -> None:
        evidence = self.evidence
        if evidence.offer_solution(self._model.postsolve(*solution)) and evidence.error <= evidence.tol:
            evidence.optimal = True
        elif evidence.error <= evidence.tol:  # an earlier point verified without having converged
            evidence.error = evidence.tol
            evidence.optimal = evidence.offer_solution(self._model.postsolve(*solution))

    def _check(self, run: Run, claim: Claim) -> None:
        model = self._model
        with self.control.phase("verify"):
            if claim == Claim.optimum:
                self._offer_optimum(run.solution())
            elif claim == Claim.dual_ray:
                self.evidence.offer_dual_rays(map(model.postsolve_dual_ray, run.dual_rays()))
            else:
                self.evidence.offer_primal_rays(map(model.postsolve_primal_ray, run.primal_rays()))

    def _salvage(self, run: Run) -> None:
        """The run has stalled. Its best point, or the projection of its last, may be optimal all the same."""
        least, tol = run.progress.least, self.evidence.tol
        near = math.sqrt(tol) / 100
        self.looked_feasible, self.looked_bounded = least.primal <= near, least.dual <= near
        if self.looked_feasible and self.looked_bounded:
            with self.control.phase("verify"):
                for solution in (run.best_solution(), run.polished_solution()):
                    if solution and run.nearly_converged:
                        self._offer_optimum(solution)
        for claim in (Claim.dual_ray, Claim.primal_ray):
            if not self.evidence.decisive:
                self._check(run, claim)

    def _polish(self, run: Run) -> None:
        with self.control.phase("polish"):
            polished = run.polished_solution()
            kept = polished is not None and self.evidence.offer_solution(self._model.postsolve(*polished))
        self.control.log.entry("polish", "moved onto the optimal face" if kept else "left the interior point as it is")
        if kept:
            self._tidy()

    def _tidy(self) -> None:
        """Round off the last bits. A few rounding errors more are no loss against the data's own."""
        evidence = self.evidence
        if not (self.polish and evidence.optimal and evidence.solution):
            return
        with self.control.phase("polish"):
            error = evidence.error
            for noise in (1e-14, 0.0):
                x, y, z = (tidy(part, noise * np.abs(part).max(initial=0.0)) for part in evidence.solution)
                evidence.error = max(error, min(evidence.tol, 1e-15))
                if evidence.offer_solution((x, y, z)):
                    return
            evidence.error = error
