"""The models of a sweep and their results. A generator's models are built as they are needed, and dropped when done."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from operator import length_hint

from ..problem import Problem
from ..result import Result, Status
from .progress import Progress
from .task import failed, plain_problem, unsolved

_END = object()


class Backlog:
    """A model is known by its index. It waits once it is built, is taken by a worker, and ends with a result."""

    def __init__(self, problems: Iterable[object], show_progress: bool) -> None:
        self._expected = length_hint(problems)
        self._unbuilt = iter(problems)
        self._is_exhausted = False
        self._count = 0  # of the models that are built or being built
        self._waiting: deque[int] = deque()
        self._results: dict[int, Result] = {}
        self._progress = Progress(self._expected, show_progress)
        self.unfinished: dict[int, Problem] = {}
        self.is_lazy = length_hint(self._unbuilt) == 0  # the iterator of a container knows its length
        if not self.is_lazy:
            self.look_ahead(math.inf)

    def look_ahead(self, count: float) -> int:
        """Build models until `count` wait or none is left. Returns the number that wait."""
        while len(self._waiting) < count and not self._is_exhausted:
            index, self._count = self._count, self._count + 1
            item = next(self._unbuilt, _END)
            if item is _END:
                self._count = self._expected = self._progress.total = index
                self._is_exhausted = True
            elif isinstance(item, Problem):
                self.unfinished[index] = plain_problem(item)
                self._waiting.append(index)
            else:
                error = TypeError(f"problems[{index}] must be a Problem, not {type(item).__name__}")
                self.deliver(index, failed(item, error))
        return len(self._waiting)

    def take(self) -> int | None:
        return self._waiting.popleft() if self.look_ahead(1) else None

    def put_back(self, indices: Iterable[int]) -> None:
        self._waiting.extend(indices)

    def deliver(self, index: int, result: Result) -> None:
        self._results[index] = result
        self.unfinished.pop(index, None)
        self._progress.advance(result.status == Status.optimal)

    def fail(self, index: int, error: BaseException) -> None:
        self.deliver(index, failed(self.unfinished[index], error))

    def close(self) -> None:
        self._progress.close()

    def results(self) -> list[Result]:
        """In order. A model that is known to exist and has no result counts as interrupted."""
        stopped = "the sweep was interrupted before this model was solved"
        return [
            self._results.get(index) or unsolved(self.unfinished.get(index), Status.interrupted, stopped)
            for index in range(max(self._count, self._expected))
        ]
