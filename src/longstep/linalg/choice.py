"""Which Newton system, border and ordering: the cheapest by a symbolic estimate, made before anything large is formed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arguments import Indices
from ..tune import T
from . import memory
from ._factor import Graph
from ._matrix import Matrix
from .plan import DENSE_FLOP, Plan, make_plan
from .sources import Source

ITERATIONS = 30  # over which an analysis has to pay for itself
SUBSTITUTIONS = 5  # in an iteration
PRODUCT = 0.8e-9  # seconds for one term of the assembly
BYTES_PER_EDGE = 48


@dataclass(frozen=True)
class Candidate:
    """The columns longer than `cutoff` form the border; in the dual form they are rows of A."""

    dual: bool
    cutoff: int
    products: float
    least_seconds: float  # a lower bound on an iteration


@dataclass(frozen=True)
class Choice:
    dual: bool
    plan: Plan
    factor_seconds: float  # with the assembly
    solve_seconds: float  # with the passes over A

    @property
    def seconds(self) -> float:
        return self.factor_seconds + SUBSTITUTIONS * self.solve_seconds


def candidates(dual: bool, lengths: Indices, nodes: int, forced: int) -> list[Candidate]:
    histogram = np.bincount(lengths, minlength=1)
    sizes = np.flatnonzero(histogram)
    if not len(sizes):
        return [Candidate(dual, 0, 0.0, 0.0)]
    counts = histogram[sizes]
    size = sizes.astype(float)
    products = np.cumsum(counts * size * size / 2)
    border = forced + counts.sum() - np.cumsum(counts)
    least = PRODUCT * products + DENSE_FLOP * (size**3 + 2 * border.astype(float) ** 3) / 3 + 100e-9 * nodes
    picks = [len(sizes) - 1]
    allowed = np.flatnonzero((sizes >= 8) & (border <= 0.2 * nodes))
    if len(allowed):
        best = allowed[np.argmin(least[allowed])]
        if sizes[-1] > 40 and sizes[-1] > 3 * sizes[best] and least[best] < 0.9 * least[-1]:
            picks.append(best)
    return [Candidate(dual, int(sizes[k]), products[k], least[k]) for k in picks]


def choose(A: Matrix, source: Source, threads: int, checkpoint: Callable[[], None]) -> Choice:
    lengths = np.diff(A.start)
    options = candidates(False, lengths, A.rows, 0)
    if T("CUT", 0):
        options = [Candidate(False, int(T("CUT", 0)), 0, 0)]
    best: Choice | None = None
    for option in sorted(options, key=lambda each: each.least_seconds):
        if best and option.least_seconds > 0.5 * best.seconds:
            break
        graph = Graph(A, np.flatnonzero(lengths > option.cutoff).astype(np.int32), 2**31)
        plan = make_plan(graph, source, threads, dissect=bool(T("METIS", 0)), border_last=bool(T("LAST", 1)))
        found = Choice(False, plan, plan.factor_seconds + PRODUCT * option.products, plan.substitution_seconds + 2e-9*len(A.row) + 10e-9*A.columns)
        if best is None or found.seconds < best.seconds:
            best = found
    assert best
    return best
