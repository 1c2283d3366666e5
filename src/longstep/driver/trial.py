"""Simplex on trial: it works on a copy of the evidence, and only while its projected work is within an allowance.

    projected work = work done + min(MOST_AHEAD × work done, infeasible variables × recent work of a pivot)

Its demand is the largest projection so far. That depends on its own path alone. So whether it finishes within an
allowance is the same on every run, however far its thread has run ahead.
"""

from __future__ import annotations

import math
import threading

import numpy as np

from ..host import footprints, memory, system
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
LARGE_BYTES = 2**27  # a smaller engine is left to the allocator, since pages that are returned must be faulted in again
SIGNAL_SECONDS = 0.1  # a wait ends this often, since a signal need not end it and only this thread runs its handler


class _Suspended(Exception):
    """Unwinds the engine, which can go on later."""


class Trial(Control):
    """The control of that run: silent, on one core, and stopped by whatever stops the solve."""

    def __init__(self, evidence: Evidence, control: Control, model: Presolved | Unreduced) -> None:
        super().__init__(control.options, control.sense < 0, control.seconds, ThreadPool(1), outer=control)
        self.log = Log(False)
        self.pivot_history = []
        self._demand = 0.0
        self._ended = threading.Event()
        self._solve, self._model = control, model
        self._given = evidence
        self._found: Evidence | None = None
        self._run: SimplexRun | None = None
        self._last_poll = 0, 0  # the work and the pivots
        self._allowance = math.inf  # until it is known, a thread runs ahead
        self._cancelled = False
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = None

    @property
    def findings(self) -> Evidence | None:
        """The evidence, once it has settled the model, whatever the allowance."""
        return self._found if self._ended.is_set() and self._found and self._found.decisive else None

    def is_within(self, allowance: float) -> bool:
        return self._demand <= allowance

    def run_here(self, allowance: float) -> None:
        """On the caller's thread. If the allowance stops it, it keeps its engine and can go on."""
        self._allowance = allowance
        if not self._ended.is_set() and self.is_within(allowance) and self._attempt():
            self._end()

    def start(self) -> None:
        """Go on in a thread, without a limit until `stop_at` sets one."""
        self._allowance = math.inf
        if self._ended.is_set():
            return
        self._thread = threading.Thread(target=self._attempt_in_thread, name="longstep simplex")
        if not try_to_start(self._thread):
            self._thread = None
            self._end()

    def stop_at(self, allowance: float) -> None:
        """Once its demand exceeds this, it ends and frees its engine. Without a thread, it does that work now."""
        if self._thread is not None:
            self._allowance = allowance
        else:
            self.run_here(allowance)
            self._end()

    def wait(self) -> None:
        """Until it has ended. That needs a call of `stop_at`, or findings."""
        while not self._ended.wait(SIGNAL_SECONDS):
            pass
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        """End the thread, and free the engine."""
        self._cancelled = True
        if self._thread is not None and self._thread.ident is not None:
            self._thread.join()
        self._run = self._found = self._error = None

    def _end(self) -> None:
        self._run = None
        self._ended.set()

    def _attempt(self) -> bool:
        """False if it was suspended. One that does not fit in memory ends with nothing."""
        try:
            if self._run is None or self._found is None:
                self._found = self._given.copy(self.resources)
                self._run = SimplexRun(self._model.problem, self)
            offer_claims(self._found, self, self._model, self._run)
        except _Suspended:
            return False
        except MemoryError:
            self._found = None
        return True

    def _attempt_in_thread(self) -> None:
        problem = self._given.problem
        self._solve.pool.lend(1)
        try:
            with np.errstate(all="ignore"), memory.reserving(footprints.ANSWER.bytes(problem.A.shape, problem.A.nnz)):
                if not self._attempt():
                    self._found = None
        except (Halt, MemoryError):
            self._found = None
        except BaseException as error:
            self._found, self._error = None, error
        finally:
            self._solve.pool.lend(0)
            self._end()
            if footprints.SIMPLEX.bytes(self._model.problem.A.shape, self._model.problem.A.nnz) > LARGE_BYTES:
                system.return_freed_memory()

    def should_stop(self) -> bool:
        return self._cancelled or super().should_stop()

    def checkpoint(self) -> None:
        super().checkpoint()
        if self._cancelled:
            raise _Suspended

    def note_pivots(self, progress: Progress, work: int) -> None:
        super().note_pivots(progress, work)
        self._demand = max(self._demand, self._projection(progress, work))
        if self._cancelled or not self.is_within(self._allowance):
            raise _Suspended

    def _projection(self, progress: Progress, work: int) -> float:
        (work_before, pivots_before), self._last_poll = self._last_poll, (work, progress.pivots)
        if not 0 < pivots_before < progress.pivots:
            return work
        pivots_left = min(progress.infeasible, len(self._model.problem.c))  # no two bases differ by more
        return work + min(MOST_AHEAD * work, pivots_left * (work - work_before) / (progress.pivots - pivots_before))
