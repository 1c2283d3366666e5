"""What is common to all phases of one solve: limits, interruption, the history, the clock and the log."""

from __future__ import annotations

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from ..host.threads import default_threads
from ..linalg import Resources, ThreadPool, load_backend
from ..options import Options
from ..result import IterationRecord, Status
from ..simplex import Progress
from .log import Log
from .pivot_records import progress_record

DEFAULT_MAX_ITERATIONS = 10_000


class Halt(Exception):
    """A limit was reached, or the user asked to stop."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(message)
        self.status = status


class _Phase:
    """Adds the time of a `with` block to a phase. Phases do not nest."""

    __slots__ = ("_control", "_name", "_started")

    def __init__(self, control: Control, name: str) -> None:
        self._control, self._name = control, name

    def __enter__(self) -> None:
        self._control.log.activity = self._name
        self._started = perf_counter()

    def __exit__(self, *exception: object) -> None:
        timings = self._control.timings
        timings[self._name] = timings.get(self._name, 0.0) + perf_counter() - self._started


class Control:
    """A solve that is part of a larger call has that call's control as `outer`. It uses the same threads, unless it is
    given a pool, and stops when the outer one is told to."""

    def __init__(
        self,
        options: Options,
        maximize: bool,
        seconds_spent: float = 0.0,
        pool: ThreadPool | None = None,
        outer: Control | None = None,
    ) -> None:
        self._outer = outer
        self._started = perf_counter() - seconds_spent
        self._deadline = self._started + (math.inf if options.time_limit is None else options.time_limit)
        self._most_iterations = DEFAULT_MAX_ITERATIONS if options.max_iterations is None else options.max_iterations
        self._interruption = ""
        self.options = options
        self.sense = -1.0 if maximize else 1.0  # of the objectives that are recorded
        self.history: list[IterationRecord] = []  # of the interior method
        self.pivot_history: list[IterationRecord] | None = None  # of simplex, once it has taken that method's place
        self.pivots = self.work = 0  # of crossover and simplex
        self.timings: dict[str, float] = {}
        self.log = Log(options.verbose)
        self.backend = load_backend(options.backend)
        self.pool: ThreadPool = pool or (outer.pool if outer else ThreadPool(options.threads or default_threads()))

    @property
    def resources(self) -> Resources:
        """Made on demand: a stored one would refer back to this object, and keep the threads until a collection."""
        return Resources(self.backend, self.pool, self.checkpoint)

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    def phase(self, name: str) -> _Phase:
        return _Phase(self, name)

    @contextmanager
    def minimising(self) -> Iterator[None]:
        """Record objectives as they are, not in the user's sense: they belong to an auxiliary problem."""
        sense, self.sense = self.sense, 1.0
        try:
            yield
        finally:
            self.sense = sense

    def run(self, work: Callable[[], None]) -> Halt | None:
        """Do the work, and return what ended it early."""
        with self.catching_interrupts(), self.log.heartbeat():
            try:
                work()
            except Halt as halt:
                return Halt(halt.status, str(halt))  # without the traceback, which holds the factor
            except KeyboardInterrupt:
                return Halt(Status.interrupted, "interrupted by Ctrl-C")
        return None

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Ctrl-C ends the solve at the next checkpoint, and a second one at once. The user's own handler stays."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or previous is not signal.default_int_handler:
            yield
            return

        def note_interrupt(*_: object) -> None:
            self._interruption = "interrupted by Ctrl-C"
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, note_interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)

    def announce(self, label: str, text: str) -> None:
        self.log.entry(label, text)

    def should_stop(self) -> bool:
        if self._outer is not None and self._outer.should_stop():
            return True
        return bool(self._interruption) or perf_counter() >= self._deadline

    def checkpoint(self) -> None:
        if self._outer is not None:
            self._outer.checkpoint()
        if self._interruption:
            raise Halt(Status.interrupted, self._interruption)
        if perf_counter() >= self._deadline:
            raise Halt(Status.time_limit, f"the time limit of {self.options.time_limit:g} s was reached")

    def before_iteration(self) -> None:
        self.checkpoint()
        if len(self.history) >= self._most_iterations:
            raise Halt(Status.iteration_limit, f"the limit of {self._most_iterations} iterations was reached")

    @property
    def pivots_left(self) -> int:
        """`max_iterations` limits the pivots of a solve that begins with simplex, but not those of crossover."""
        limit = self.options.max_iterations if self.options.begins_with_simplex else None
        return sys.maxsize // 2 if limit is None else limit - self.pivots

    def before_pivot(self) -> None:
        self.checkpoint()
        if self.pivots_left <= 0:
            raise Halt(Status.iteration_limit, f"the limit of {self.options.max_iterations} pivots was reached")

    def note_pivots(self, progress: Progress, work: int) -> None:
        """The counts are those of the whole solve."""
        progress, seconds = progress._replace(objective=self.sense * progress.objective), self.seconds
        self.log.pivots(progress, seconds)
        if self.pivot_history is not None:
            self.pivot_history.append(progress_record(len(self.pivot_history) + 1, progress, seconds))

    def record(self, primal_objective: float, dual_objective: float, *figures: float) -> None:
        """`figures` are the fields of IterationRecord from primal_residual to centrality."""
        values = self.sense * primal_objective, self.sense * dual_objective, *figures, self.seconds
        record = IterationRecord(len(self.history) + 1, *map(float, values))
        self.history.append(record)
        self.log.iteration(record)
        try:
            if self.options.callback is not None and self.options.callback(record):
                self._interruption = "stopped by the callback"
        except KeyboardInterrupt:
            self._interruption = "interrupted by Ctrl-C"
