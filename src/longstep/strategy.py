"""The order of attempts, from the fastest to the most careful, until there is a verdict."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from .attempt import Attempt
from .control import Control, Halt
from .options import METHODS
from .problem import Problem
from .proof import auxiliary, explanation
from .proof.evidence import Evidence

DEFAULT_METHOD = METHODS[0]
AUXILIARY_TOL = 1e-11  # their optimum is only a guess at a proof, and the sharper the better
SHORT_CONFLICT = 10  # rows of a ray from presolve that are not worth a solve to thin out
FIRST_ROWS = 200  # the weightiest rows of a ray, among which a conflict is sought first


class Search:
    """Gathers evidence on one minimisation problem. `Halt` may end any step; the evidence stays valid."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control, self._options = problem, control, control.options
        self.evidence = Evidence(problem, control.options.tol)

    def run(self) -> None:
        evidence = self.evidence
        tried_feasibility = tried_ray = False
        for attempt in self._attempts():
            attempt.run()
            if not (evidence.decisive or attempt.looked_feasible or tried_feasibility):
                tried_feasibility = True
                self._settle_feasibility()
            if not (evidence.decisive or attempt.looked_bounded or tried_ray):
                tried_ray = True
                self._seek_ray()
            if evidence.decisive:
                break
        else:
            if not tried_feasibility:
                self._settle_feasibility()
            if not (evidence.decisive or tried_ray):
                self._seek_ray()
        if evidence.optimal and evidence.feasible_point is None and evidence.rests_on_cancellation():
            evidence.optimal = False  # until a point that no objective has driven away meets the rows too
            self._settle_feasibility()
            evidence.optimal = evidence.feasible_point is not None
        if evidence.primal_ray is not None and evidence.feasible_point is None and evidence.dual_ray is None:
            self._settle_feasibility()
        if evidence.dual_ray is not None:
            with contextlib.suppress(Halt, MemoryError):  # the verdict stands without it
                self._thin_conflict()

    def _attempts(self) -> Iterator[Attempt]:
        options = self._options
        paths = (False, True) if options.method == DEFAULT_METHOD else (True,)
        first = True
        for presolve in (True, False) if options.presolve else (False,):
            for embedded in paths:
                if not first:
                    what = "the self-dual embedding" if embedded else "the infeasible start"
                    self._control.log.entry("handover", f"to {what}{'' if presolve else ', without presolve'}")
                first = False
                yield Attempt(self.evidence, self._control, options.method, embedded, presolve, options.polish)

    def _solve_auxiliary(self, purpose: str, problem: Problem, tol: float, careful: bool = True) -> Iterator[Evidence]:
        """The evidence on a helper problem after each attempt at it. The history shows its objective as it is."""
        control = self._control
        control.log.entry("handover", purpose)
        ways = [(False, self._options.presolve), (True, False), (False, False)]
        for embedded, presolve in list(dict.fromkeys(ways))[: None if careful else 1]:
            evidence = Evidence(problem, tol)
            sense, control.sense = control.sense, 1.0
            try:
                Attempt(evidence, control, DEFAULT_METHOD, embedded, presolve, polish=True).run()
            finally:
                control.sense = sense
            yield evidence

    def _settle_feasibility(self) -> None:
        """Find a feasible point or a Farkas ray."""
        evidence, columns = self.evidence, len(self._problem.c)
        purpose = "to a feasibility problem: the least violation of the rows"
        for found in self._solve_auxiliary(purpose, auxiliary.least_violation(self._problem), AUXILIARY_TOL):
            if found.solution and not evidence.offer_dual_rays([found.solution[1]]) and found.error <= evidence.tol:
                evidence.offer_point(found.solution[0][:columns])
            if evidence.dual_ray is not None or evidence.feasible_point is not None:
                return

    def _seek_ray(self) -> None:
        purpose = "to the search for an improving ray"
        for found in self._solve_auxiliary(purpose, auxiliary.steepest_ray(self._problem), AUXILIARY_TOL):
            if found.solution:
                self.evidence.offer_primal_rays([found.solution[0]])
            if found.optimal or self.evidence.primal_ray is not None:
                return

    def _thin_conflict(self) -> None:
        """An interior method's ray uses every row that it can. Look for an irreducible conflict among those."""
        ray = self.evidence.dual_ray
        assert ray is not None
        support = int(np.count_nonzero(ray))
        if support <= (1 if self._control.history else SHORT_CONFLICT):
            return
        by_weight = np.argsort(-np.abs(explanation.row_weights(self._problem, ray)), kind="stable")
        for count in (FIRST_ROWS, support) if support > 5 * FIRST_ROWS else (support,):
            rows = np.sort(by_weight[:count])
            helper = auxiliary.least_worst_violation(self._problem, rows, np.sign(ray[rows]))
            purpose = f"to the search for a small conflict among {count:,} rows"
            for found in self._solve_auxiliary(purpose, helper, AUXILIARY_TOL, careful=False):
                guess = np.zeros(len(ray))
                guess[rows] = found.solution[1] if found.solution else 0.0
                if self.evidence.offer_dual_rays([guess]):
                    return
