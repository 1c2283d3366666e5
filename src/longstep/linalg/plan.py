"""How one condensed matrix would be factored in one order, and what that is predicted to cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..common.arrays import Indices
from . import costs
from ._factor import Graph, Symbolic
from .backends import Backend

# AMD is slow on nodes with many neighbours, and leaves those with too many to the end.
DENSE_DEGREE = 6.0  # × the mean: too many
LEAST_DENSE = 2.0  # × √nodes: the least that this comes to
MOST_DENSE = 10.0  # and the most


class Plan(NamedTuple):
    graph: Graph
    symbolic: Symbolic
    dissected: bool  # ordered by METIS, or else by AMD
    nonzeros: float  # of the exact factor
    flops: float  # likewise
    stored: float  # entries of the supernodes, zeros included
    indices: float  # their rows
    supernodes: int
    parts: int  # that CHOLMOD factors side by side
    factor_seconds: float
    substitution_seconds: float

    @property
    def bytes(self) -> float:
        matrix = costs.MATRIX_BYTES * (self.graph.edges or 0)
        return costs.ENTRY_BYTES * self.stored + costs.INDEX_BYTES * self.indices + matrix


def minimum_degree_order(graph: Graph, backend: Backend) -> Indices:
    root, mean = math.sqrt(graph.nodes), 2 * (graph.edges or 0) / max(graph.nodes, 1)
    return graph.minimum_degree(backend.library, min(max(DENSE_DEGREE * mean, LEAST_DENSE * root), MOST_DENSE * root))


def by_minimum_degree(graph: Graph, backend: Backend, threads: int) -> Plan:
    return _planned(graph, minimum_degree_order(graph, backend), backend, threads, dissected=False)


def by_nested_dissection(graph: Graph, backend: Backend, threads: int, checkpoint: Callable[[], None]) -> Plan:
    assert backend.metis is not None
    return _planned(graph, graph.nested_dissection(backend.metis, checkpoint), backend, threads, dissected=True)


def _planned(graph: Graph, order: Indices, backend: Backend, threads: int, dissected: bool) -> Plan:
    if len(graph.border):
        graph.delay_border(order)
    symbolic = Symbolic(graph, order, backend.library, costs.prices(), threads)
    plan = Plan(graph, symbolic, dissected, *symbolic.figures)
    return plan._replace(substitution_seconds=plan.substitution_seconds / costs.speedup(threads))
