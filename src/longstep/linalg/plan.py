"""How one ordered matrix is factored, and what that is predicted to cost.

The costs are seconds on one core of a current processor. Only their ratios matter, and no clock is read, so the same
input always gets the same plan.
"""

from __future__ import annotations

import os
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arguments import Indices, Vector
from ..tune import T
from ._factor import Graph, split_forest
from .sources import Source

SIMPLICIAL_FLOP, SIMPLICIAL_ENTRY, SIMPLICIAL_COLUMN = 0.45e-9, 5e-9, 20e-9
DENSE_FLOP, SUPERNODAL_ENTRY, SUPERNODE, UPDATE_ENTRY = 0.03e-9, 5e-9, 500e-9, 0.6e-9
SUBSTITUTION_ENTRY, SUBSTITUTION_COLUMN = 0.9e-9, 12e-9
WORTH_SPLITTING = 300e-6
BLAS_THREAD_FLOPS = 2e8  # below this, a block's BLAS calls are too small to share
BLAS_THREAD_GAIN = 0.7  # of each further thread

_metis_lock = threading.Lock()  # METIS keeps its random numbers in a global
os.register_at_fork(after_in_child=_metis_lock._at_fork_reinit)  # type: ignore[attr-defined]


class Block(NamedTuple):
    """See csrc/linalg/block.h."""

    first: int
    end: int
    interface: int
    supernodal: bool
    negated: bool


@dataclass(frozen=True)
class Plan:
    graph: Graph
    order: Indices
    dissected: bool
    blocks: list[Block]
    parts: int  # the leading blocks, which are factored side by side
    blas_threads: list[int]  # for each stage
    nonzeros: float
    flops: float
    factor_seconds: float
    substitution_seconds: float

    @property
    def supernodal(self) -> bool:
        return any(block.supernodal for block in self.blocks if not block.negated)

    @property
    def bytes(self) -> float:
        """The factor with its relaxed zeros or its indices, and the matrix with its patterns."""
        return (12 if self.supernodal else 20) * self.nonzeros + 32 * (self.graph.edges or 0)


def _column_costs(parent: Indices, count: Vector, blas_speed: float) -> tuple[Vector, Vector, Vector]:
    """Each column's cost when simplicial, when supernodal, and when supernodal with BLAS threads."""
    flops = count * count
    ends_supernode = np.ones(len(count), bool)
    ends_supernode[:-1] = (parent[:-1] != np.arange(1, len(count))) | (count[1:] > 1.05 * count[:-1] + 2)
    overhead = SUPERNODAL_ENTRY * count + ends_supernode * (SUPERNODE + UPDATE_ENTRY * flops)
    simplicial = SIMPLICIAL_FLOP * flops + SIMPLICIAL_ENTRY * count + SIMPLICIAL_COLUMN
    return simplicial, overhead + DENSE_FLOP * flops, overhead + DENSE_FLOP / blas_speed * flops


def make_plan(graph: Graph, source: Source, threads: int, *, dissect: bool, border_last: bool) -> Plan:
    """Order the graph, and choose the blocks. Only a border that comes last allows a supernodal factor."""
    if dissect:
        with _metis_lock:
            order, parent, counts = graph.order(source.library, True, border_last)
    else:
        order, parent, counts = graph.order(source.library, False, border_last)
    nodes, count = len(order), counts.astype(float)
    flops = count * count
    definite = border_last or len(graph.border) == 0
    body = graph.B.rows if definite else nodes
    blas_threads = threads if source.blas.threaded else 1
    simplicial, supernodal, threaded = _column_costs(parent, count, 1 + BLAS_THREAD_GAIN * (blas_threads - 1))

    def alone(columns: slice | np.ndarray, may_be_supernodal: bool) -> tuple[float, bool, int]:
        """The seconds, mode and BLAS threads of a block with a stage to itself."""
        large = flops[columns].sum() > T("BTF", BLAS_THREAD_FLOPS)
        by_supernodes, by_columns = (threaded if large else supernodal)[columns].sum(), simplicial[columns].sum()
        if may_be_supernodal and T("SUPER", by_supernodes < by_columns):
            return by_supernodes, True, blas_threads if large else 1
        return by_columns, False, 1

    # A block's interface is factored along with it, to no purpose, and once more by the block that owns it.
    seconds, mode, stage_threads = alone(slice(0, nodes), definite)
    blocks, stages, parts = [Block(0, body, body, mode, False)], [stage_threads], 1
    if threads > 1 and seconds > WORTH_SPLITTING and T("SPLIT", 1):
        inside = np.where(parent[:body] < body, parent[:body], -1).astype(np.int32)
        cheapest = np.minimum(simplicial, threaded) if definite else simplicial
        best_owner = None
        if T("SPLIT", 1) == 2:
            seconds = np.inf
        for part_mode, cost in [(False, simplicial), (True, supernodal)][: 1 + (definite and source.blas.reentrant)]:
            if T("SUPER", part_mode) != part_mode:
                continue
            owner, time = split_forest(inside, cost, cost + cheapest + 2 * SUPERNODAL_ENTRY * count, threads)
            time = 1.1 * (time + cost[body:].sum())
            if time < seconds:
                seconds, mode, best_owner = time, part_mode, owner
        if best_owner is not None:
            order[:body] = order[np.argsort(best_owner, kind="stable")]
            cuts = [0, *np.cumsum(np.bincount(best_owner, minlength=threads)[:threads]).tolist()]
            top = cuts[-1]
            blocks = [Block(first, end, top, mode, False) for first, end in zip(cuts, cuts[1:]) if first < end]
            parts, stages = max(1, len(blocks)), [1] * bool(blocks)
            if top < body:
                _, top_mode, stage_threads = alone(np.flatnonzero(best_owner == threads), definite)
                blocks.append(Block(top, body, body, top_mode, False))
                stages.append(stage_threads)
    if body < nodes:
        border_seconds, mode, stage_threads = alone(slice(body, nodes), True)
        seconds += border_seconds
        blocks.append(Block(body, nodes, nodes, mode, True))
        stages.append(stage_threads)
    nonzeros = float(count.sum())
    substitution = SUBSTITUTION_ENTRY * nonzeros + SUBSTITUTION_COLUMN * nodes
    return Plan(graph, order, dissect, blocks, parts, stages, nonzeros, float(flops.sum()), float(seconds), substitution)
