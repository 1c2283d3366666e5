"""One attempt at a model: presolve, iterate, undo, and check every claim on the model as it was given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arguments import Vector
from .control import Control
from .ipm import Claim, Goal, Run
from .log import size_of
from .presolve import Outcome, Presolved, presolve
from .problem import Problem, Solution
from .proof.evidence import Evidence

LOOKS_MET = 1e-6  # a residual that once fell this low is not what stalled the run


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


@dataclass
class Attempt:
    evidence: Evidence
    control: Control
    method: str
    embedded: bool
    presolve: bool
    polish: bool
    looked_feasible: bool = False
    looked_bounded: bool = False

    def run(self) -> None:
        """Adds what it finds to the evidence, even if a limit cuts it short."""
        evidence = self.evidence
        self._model = model = self._reduce()
        if model.outcome != Outcome.reduced:
            return
        if model.problem.A.shape == (0, 0):
            self._offer((np.zeros(0), np.zeros(0), np.zeros(0)))
            if evidence.optimal and self.polish:
                evidence.round_off()
            return
        self.control.checkpoint()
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
            if not evidence.optimal:
                self._offer(run.best_solution(), converged=False)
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

    def _offer(self, solution: Solution | None, converged: bool = True) -> bool:
        return solution is not None and self.evidence.offer_solution(self._model.postsolve(*solution), converged)

    def _check(self, run: Run, claim: Claim) -> None:
        model = self._model
        with self.control.phase("verify"):
            if claim == Claim.optimum:
                self._offer(run.solution())
            elif claim == Claim.dual_ray:
                self.evidence.offer_dual_rays(map(model.postsolve_dual_ray, run.dual_rays()))
            else:
                self.evidence.offer_primal_rays(map(model.postsolve_primal_ray, run.primal_rays()))

    def _salvage(self, run: Run) -> None:
        """The run has stalled. Its best point, or the projection of its last, may be optimal all the same."""
        least = run.progress.least
        self.looked_feasible, self.looked_bounded = least.primal <= LOOKS_MET, least.dual <= LOOKS_MET
        if run.progress.came_close:
            with self.control.phase("verify"):
                self._offer(run.best_solution())
                if not self.evidence.optimal:
                    self._offer(run.polished_solution())
        for claim in (Claim.dual_ray, Claim.primal_ray):
            if not self.evidence.decisive:
                self._check(run, claim)

    def _polish(self, run: Run) -> None:
        with self.control.phase("polish"):
            if kept := self._offer(run.polished_solution()):
                self.evidence.round_off()
        self.control.log.entry("polish", "moved onto the optimal face" if kept else "left the interior point as it is")
