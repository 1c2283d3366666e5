"""How one condensed matrix would be factored in one order, and what that is predicted to cost."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Indices
from ..host import memory
from . import costs
from ._factor import Graph, Symbolic
from .resources import Resources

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
    workspace_bytes: float  # of one thread, for those and the top
    factor_seconds: float
    substitution_seconds: float

    def bytes(self, threads: int) -> float:
        """Of the factor, the matrix that it is made from, and each thread's workspace."""
        graph = self.graph
        factor = costs.ENTRY_BYTES * self.stored + costs.INDEX_BYTES * self.indices
        matrix = costs.MATRIX_BYTES * (graph.edges or 0)
        layout = costs.LAYOUT_BYTES * len(graph.B.row) + costs.COLUMN_BYTES * graph.B.columns
        by_node = (costs.NODE_BYTES + costs.THREAD_NODE_BYTES * threads) * graph.nodes
        workspace = self.workspace_bytes + min(costs.THREAD_BYTES, costs.ENTRY_BYTES * self.stored)
        return factor + matrix + layout + costs.SUPERNODE_BYTES * self.supernodes + by_node + threads * workspace


def minimum_degree_order(graph: Graph, resources: Resources) -> Indices:
    if not resources.backend.library.has_amd:
        return _order_through_python(graph)
    root, mean = math.sqrt(graph.nodes), 2 * (graph.edges or 0) / max(graph.nodes, 1)
    dense = min(max(DENSE_DEGREE * mean, LEAST_DENSE * root), MOST_DENSE * root)
    return graph.minimum_degree(resources.backend.library, dense, resources.checkpoint)


def _order_through_python(graph: Graph) -> Indices:
    """By cvxopt's wrapper of AMD, which copies the graph and cannot be stopped."""
    from cvxopt import amd, matrix, spmatrix

    if not graph.edges:
        return np.arange(graph.nodes, dtype=np.int32)
    memory.claim("the ordering of the Newton system", costs.WRAPPED_AMD_BYTES * graph.edges, "at least")
    start, rows = graph.adjacency()
    columns = np.arange(graph.nodes, dtype=np.int32).repeat(np.diff(start))
    lower = (matrix(each[rows > columns].astype(np.intc)) for each in (rows, columns))
    return np.array(amd.order(spmatrix(1.0, *lower, (graph.nodes, graph.nodes))).T, np.int32).ravel()


def by_minimum_degree(graph: Graph, resources: Resources) -> Plan:
    return _planned(graph, minimum_degree_order(graph, resources), resources, dissected=False)


def by_nested_dissection(graph: Graph, resources: Resources) -> Plan:
    assert resources.backend.metis is not None
    order = graph.nested_dissection(resources.backend.metis, resources.checkpoint)
    return _planned(graph, order, resources, dissected=True)


def _planned(graph: Graph, order: Indices, resources: Resources, dissected: bool) -> Plan:
    threads = resources.pool.size
    if len(graph.border):
        graph.place_border(order, resources.checkpoint)
    symbolic = Symbolic(graph, order, resources.backend.library, costs.prices(), threads, resources.checkpoint)
    plan = Plan(graph, symbolic, dissected, *symbolic.figures)
    return plan._replace(substitution_seconds=plan.substitution_seconds / costs.speedup(threads))
