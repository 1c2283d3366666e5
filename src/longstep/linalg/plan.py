"""How one condensed matrix would be factored in one order, and what that is predicted to cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Indices
from . import costs
from ._factor import Graph, Symbolic
from .resources import Resources


class Plan(NamedTuple):
    graph: Graph
    symbolic: Symbolic
    dissected: bool  # ordered with METIS's separators, or else by minimum fill alone
    nonzeros: float  # of the exact factor
    flops: float  # likewise
    stored: float  # entries of the supernodes, zeros included
    indices: float  # their rows
    supernodes: int
    parts: int  # that CHOLMOD factors side by side
    workspace_bytes: float  # of one thread, for those and the top
    factor_seconds: float
    substitution_seconds: float

    @property
    def edges(self) -> int:
        return self.graph.edges or 0

    @property
    def greedy_seconds(self) -> float:
        """Of another analysis of its graph by minimum fill."""
        return costs.greedy_seconds(self.graph.nodes, self.edges)

    @property
    def dissection_seconds(self) -> float:
        return costs.dissection_seconds(self.graph.nodes, self.edges)

    def bytes(self, threads: int) -> float:
        """Of the factor, the matrix that it is made from, and each thread's workspace."""
        graph = self.graph
        factor = costs.ENTRY_BYTES * self.stored + costs.INDEX_BYTES * self.indices
        matrix = costs.MATRIX_BYTES * self.edges
        layout = costs.LAYOUT_BYTES * len(graph.B.row) + costs.COLUMN_BYTES * graph.B.columns
        by_node = (costs.NODE_BYTES + costs.THREAD_NODE_BYTES * threads) * graph.nodes
        workspace = self.workspace_bytes + min(costs.THREAD_BYTES, costs.ENTRY_BYTES * self.stored)
        return factor + matrix + layout + costs.SUPERNODE_BYTES * self.supernodes + by_node + threads * workspace


def by_minimum_fill(graph: Graph, resources: Resources, by_mean: bool = False) -> Plan:
    return _planned(graph, graph.minimum_fill(resources.checkpoint, by_mean), resources, dissected=False)


def by_nested_dissection(graph: Graph, resources: Resources) -> Plan:
    assert resources.backend.metis is not None
    order = graph.nested_dissection(resources.backend.metis, resources.checkpoint)
    return _planned(graph, order, resources, dissected=True)


def by_multisection(dissected: Plan, domains: int, resources: Resources) -> Plan:
    """Keeps the separators that cut the graph into about so many domains. Minimum fill orders the domains, and then all
    those separators together (Ashcraft and Liu, SIAM J. Matrix Anal. Appl. 19, 1998)."""
    graph = dissected.graph
    in_separator = dissected.symbolic.subtree_sizes() > graph.nodes / domains
    order = graph.minimum_fill(resources.checkpoint, waits=in_separator.view(np.uint8))
    return _planned(graph, order, resources, dissected=True)


def _planned(graph: Graph, order: Indices, resources: Resources, dissected: bool) -> Plan:
    if len(graph.border):
        graph.place_border(order, resources.checkpoint)
    return plan_for(graph, order, resources, dissected)


def plan_for(graph: Graph, order: Indices, resources: Resources, dissected: bool = False) -> Plan:
    """For this very order, in which the border's nodes may come too early for a stable factorization."""
    threads = resources.pool.size
    symbolic = Symbolic(graph, order, resources.backend.library, costs.prices(), threads, resources.checkpoint)
    plan = Plan(graph, symbolic, dissected, *symbolic.figures)
    return plan._replace(substitution_seconds=plan.substitution_seconds / costs.speedup(threads))
