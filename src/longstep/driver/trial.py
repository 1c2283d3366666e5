"""Simplex on trial: it works on a copy of the evidence, and only while its projected work is within an allowance.

    projected work = work done + min(MOST_AHEAD × work done, infeasible variables × recent work of a pivot)

Its demand is the largest projection so far. That depends on its own path alone, and waiting does not change the path.
So whether it finishes within an allowance is the same on every run, however far its thread has run ahead.
"""

from __future__ import annotations

import threading
from contextlib import suppress

import numpy as np

from ..host import footprints, memory
from ..host.threads import try_to_start
from ..linalg import ThreadPool
from ..presolve import Presolved
from ..proof.evidence import Evidence
from ..simplex import Progress
from .attempt import Unreduced
from .control import Control, Halt
from .log import Log
from .vertex import SimplexRun, offer_claims

MOST_AHEAD = 3  # one pivot may mend many infeasible variables, so a young run is not judged by their number alone
SIGNAL_SECONDS = 0.1  # a wait ends this often, since a signal need not end it and only this thread runs its handler


class _Suspended(Exception):
    """Unwinds the engine, which can go on later."""


class Trial(Control):
    """The control of that run: silent, on one core, and stopped by whatever stops the solve."""

    def __init__(self, evidence: Evidence, control: Control, model: Presolved | Unreduced) -> None:
        super().__init__(control.options, control.sense < 0, control.seconds, ThreadPool(1))
        self.log = Log(False)
        self.pivot_history = []
        self.demand = 0.0
        self.ended = False
        self._solve, self._model = control, model
        self._given = evidence
        self._found: Evidence | None = None
        self._run: SimplexRun | None = None
        self._last_poll = 0, 0  # the work and the pivots
        self._allowance = 0.0
        self._firm = False  # whether to wait at the allowance
        self._cancelled = False
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = None
        self._changed = threading.Condition()

    @property
    def findings(self) -> Evidence | None:
        """The evidence, once it has settled the model within the allowance."""
        if self.ended and self._found and self._found.decisive and self.demand <= self._allowance:
            return self._found
        return None

    def run_here(self, allowance: float) -> None:
        """On the caller's thread, before `start`."""
        self._allowance, self._firm = allowance, True
        with suppress(_Suspended):
            self._attempt()
            self.ended = True

    def start(self, allowance: float, firm: bool) -> None:
        """Go on in a thread. Unless the allowance is `firm`, run ahead of it until the next one is known."""
        self._allowance, self._firm = allowance, firm
        self._thread = threading.Thread(target=self._attempt_in_thread, name="longstep simplex")
        if not try_to_start(self._thread):
            self._thread, self.ended = None, True

    def allow(self, allowance: float, firm: bool) -> None:
        """Allowances only grow."""
        with self._changed:
            self._allowance, self._firm = max(self._allowance, allowance), firm
            if not self._is_resting():
                self._changed.notify_all()

    def wait(self) -> None:
        """Until it has ended or used up its allowance."""
        with self._changed:
            while not self._changed.wait_for(self._is_resting, SIGNAL_SECONDS):
                pass
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        """End the thread, and free the engine."""
        with self._changed:
            self._cancelled = True
            self._changed.notify_all()
        if self._thread is not None and self._thread.ident is not None:
            self._thread.join()
        self._run = self._found = self._error = None

    def _is_resting(self) -> bool:
        return self.ended or self.demand > self._allowance

    def _attempt(self) -> None:
        if self._run is None or self._found is None:
            self._found = self._given.copy(self.resources)
            self._run = SimplexRun(self._model.problem, self)
        offer_claims(self._found, self, self._model, self._run)

    def _attempt_in_thread(self) -> None:
        problem = self._given.problem
        self._solve.pool.lend(1)
        try:
            with np.errstate(all="ignore"), memory.reserving(footprints.ANSWER.bytes(problem.A.shape, problem.A.nnz)):
                self._attempt()
        except (Halt, MemoryError, _Suspended):
            self._found = None
        except BaseException as error:
            self._found, self._error = None, error
        finally:
            self._run = None
            self._solve.pool.lend(0)
            with self._changed:
                self.ended = True
                self._changed.notify_all()

    def should_stop(self) -> bool:
        return self._cancelled or self._solve.should_stop()

    def checkpoint(self) -> None:
        self._solve.checkpoint()
        if self._cancelled:
            raise _Suspended

    def note_pivots(self, progress: Progress, work: int) -> None:
        super().note_pivots(progress, work)
        with self._changed:
            self.demand = max(self.demand, self._projection(progress, work))
            if self._is_resting():
                self._changed.notify_all()
                if self._firm:
                    self._rest()
        if self._cancelled:
            raise _Suspended

    def _projection(self, progress: Progress, work: int) -> float:
        (work_before, pivots_before), self._last_poll = self._last_poll, (work, progress.pivots)
        if not 0 < pivots_before < progress.pivots:
            return work
        pivots_left = min(progress.infeasible, len(self._model.problem.c))  # no two bases differ by more
        return work + min(MOST_AHEAD * work, pivots_left * (work - work_before) / (progress.pivots - pivots_before))

    def _rest(self) -> None:
        if self._thread is None:
            raise _Suspended
        self._solve.pool.lend(0)
        self._changed.wait_for(lambda: self._cancelled or not self._is_resting())
        self._solve.pool.lend(1)
