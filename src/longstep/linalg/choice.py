"""Which candidate and which ordering: the one with the fastest iteration, predicted before any numbers are formed.

    iteration = assembly + factorization + SOLVES × substitution

The prediction needs an analysis (an ordering and a symbolic factorization), which takes time itself. So the candidates
are analysed from the lowest bound up, first by AMD. Then comes a border that an order of the augmented system suggests,
and last nested dissection. Each analysis is done only if

    EXPECTED_FRACTION × ITERATIONS × (the most that it could save in an iteration) > the time of the analysis.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..host import footprints, memory
from ..host.threads import side_by_side
from . import costs
from ._factor import Graph
from ._matrix import Matrix
from .candidates import Candidate, augmented, candidates_for, with_late_columns
from .plan import Plan, by_minimum_degree, by_nested_dissection, minimum_degree_order
from .resources import Resources

EXPECTED_FRACTION = 0.3  # of the possible saving, which an analysis is expected to bring
LEAST_FILL = 3  # nonzeros of the factor for each one of B, which no other candidate is expected to beat
DISSECTED_FRACTION = 0.4  # of an iteration's time with AMD: the least that nested dissection is expected to leave
FILL_COST = 1.5  # what fill costs in an iteration, as a multiple of its flops alone
AUGMENTED_CHANCE = 0.4  # that an order of the augmented system finds a better border
AUGMENTED_FRACTION = 1 / 6  # of the factorization's time: the least that such a border is expected to leave
AUGMENTED_EDGE = 0.5e-6  # seconds for a nonzero of A, in that order and the analysis of its border
MOST_DISSECTED = 2  # the best candidates, for which nested dissection is considered
WORTH_A_THREAD = 2e-3  # seconds; a shorter analysis gets no thread of its own
LONGEST_IN_BATCH = 1.5  # times the first analysis of a batch: the longest that may run beside it
NO_LIMIT = 2**62  # edges


class Choice(NamedTuple):
    candidate: Candidate
    plan: Plan
    factor_seconds: float  # with the assembly
    solve_seconds: float  # with the passes over A
    bytes: float  # the most that a run with this factor takes, if it refines for LEAST_ROUNDS
    vector_bytes: float  # of those, for its iterates and the refinement

    @property
    def seconds(self) -> float:
        """Of an iteration, without the passes over A, which are the same for every choice."""
        return self.factor_seconds + costs.SOLVES * self.plan.substitution_seconds


def choose(A: Matrix, resources: Resources, settles: Callable[[Choice], bool] = lambda _: False) -> Choice:
    """The fastest choice whose factor fits in memory. Raises MemoryError if there is none.

    The search ends as soon as the best choice by AMD `settles` the caller's question. That one may not fit.
    """
    analyser, threads, checkpoint = _Analyser(A, resources), resources.pool.size, resources.checkpoint
    waiting = sorted(candidates_for(A), key=lambda candidate: candidate.least_seconds)
    choices: list[Choice] = []
    while waiting:
        count = _batch_size(waiting, threads)
        choices = _fastest_first(choices + analyser.side_by_side(waiting[:count]))
        checkpoint()
        if choices and settles(choices[0]):
            break
        waiting = [candidate for candidate in waiting[count:] if not choices or _amd_may_pay(candidate, choices[0])]
    if not choices:
        raise memory.refusal("the Cholesky factor", min(analyser.refused_bytes), "at least")

    at_best = choices[0]._replace(factor_seconds=AUGMENTED_FRACTION * choices[0].factor_seconds)
    if _augmented_may_pay(A, choices[0], threads) and not settles(at_best):
        choices = _fastest_first(choices + analyser.from_augmented_order(A))
        checkpoint()
    if settles(choices[0]):
        return choices[0]

    for choice in choices[:MOST_DISSECTED]:
        if resources.backend.has_metis and _dissection_may_pay(choice, choices[0], threads):
            choices = _fastest_first(choices + analyser.dissected(choice))
            checkpoint()

    for choice in choices:
        if memory.fits(choice.bytes):
            return choice
    raise memory.refusal("the Cholesky factor", min(choice.bytes for choice in choices))


def _fastest_first(choices: list[Choice]) -> list[Choice]:
    return sorted(choices, key=lambda choice: choice.seconds)


def _batch_size(waiting: list[Candidate], threads: int) -> int:
    """The first candidate, and those that idle cores can analyse in about the same time."""
    count, longest = 1, LONGEST_IN_BATCH * waiting[0].analysis_seconds
    while count < min(threads, len(waiting)) and WORTH_A_THREAD < waiting[count].analysis_seconds < longest:
        count += 1
    return count


def _pays(saving: float, analysis_seconds: float) -> bool:
    return EXPECTED_FRACTION * costs.ITERATIONS * saving > analysis_seconds


def _amd_may_pay(candidate: Candidate, best: Choice) -> bool:
    unavoidable = max(candidate.least_seconds, LEAST_FILL * costs.FACTOR_ENTRY * len(candidate.B.row))
    return _pays(best.seconds - unavoidable, candidate.analysis_seconds)


def _fill_seconds(plan: Plan, threads: int) -> float:
    """The part of an iteration that a better order could save."""
    return FILL_COST * costs.DENSE_FLOP * plan.flops / costs.speedup(threads)


def _augmented_may_pay(A: Matrix, best: Choice, threads: int) -> bool:
    """It finds a border of columns, which is of no use where the dual form is the better."""
    analyses = 2 * (costs.AMD_CALL + costs.AMD_NODE * (A.rows + A.columns)) + AUGMENTED_EDGE * len(A.row)
    return not best.candidate.dual and _pays(AUGMENTED_CHANCE * _fill_seconds(best.plan, threads), analyses)


def _dissection_may_pay(choice: Choice, best: Choice, threads: int) -> bool:
    plan = choice.plan
    saving = min(_fill_seconds(plan, threads), best.seconds - DISSECTED_FRACTION * choice.seconds)
    analysis = costs.METIS_CALL + costs.METIS_NODE * plan.graph.nodes + costs.METIS_EDGE * (plan.graph.edges or 0)
    return _pays(saving, analysis)


def _analysis_bytes(candidate: Candidate, edges: float) -> float:
    by_entry = costs.ANALYSIS_BYTES * (edges + len(candidate.B.row))
    return by_entry + costs.ANALYSIS_NODE_BYTES * candidate.nodes


class _Analyser:
    """Turns candidates into choices. An analysis that does not fit in memory is left out."""

    def __init__(self, A: Matrix, resources: Resources) -> None:
        self._resources, self._threads = resources, resources.pool.size
        pass_seconds = costs.PASS_ENTRY * len(A.row) + costs.PASS_COLUMN * A.columns
        self._pass_seconds = pass_seconds / costs.speedup(self._threads)
        self._iterate_bytes = footprints.ITERATES.bytes((A.rows, A.columns), len(A.row))
        self.refused_bytes: list[float] = []  # a lower bound for each candidate whose graph did not fit

    def side_by_side(self, batch: list[Candidate]) -> list[Choice]:
        """By AMD. A graph has at most an edge for each product; if those might not fit, the candidates take turns.

        The edges are often far fewer, so they are not held against other threads. The allocator asks for them.
        """
        memory.hold(sum(_analysis_bytes(candidate, 0) for candidate in batch))
        if memory.fits(sum(_analysis_bytes(candidate, candidate.products) for candidate in batch)):
            choices = side_by_side(self._in_batch, batch)
        else:
            choices = [self._within_memory(candidate) for candidate in batch]
        return [choice for choice in choices if choice]

    def from_augmented_order(self, A: Matrix) -> list[Choice]:
        whole = augmented(A)
        if not memory.fits(size := _analysis_bytes(whole, whole.products)):
            return []
        memory.hold(size)
        graph = Graph(A, whole.border, NO_LIMIT, self._resources.checkpoint)
        late = with_late_columns(whole, minimum_degree_order(graph, self._resources))
        return self.side_by_side([late]) if len(late.border) else []

    def dissected(self, choice: Choice) -> list[Choice]:
        graph = choice.plan.graph
        if not memory.fits(size := costs.METIS_BYTES * (graph.edges or 0) + costs.METIS_NODE_BYTES * graph.nodes):
            return []
        memory.hold(size)
        return [self._priced(choice.candidate, by_nested_dissection(graph, self._resources))]

    def _within_memory(self, candidate: Candidate) -> Choice | None:
        most_edges = int((memory.room() - _analysis_bytes(candidate, 0)) // costs.ANALYSIS_BYTES)
        least_edges = candidate.longest * (candidate.longest - 1) / 2  # among the longest column's rows
        if least_edges <= most_edges and (choice := self._by_amd(candidate, most_edges, self._resources)):
            return choice
        self.refused_bytes.append(_analysis_bytes(candidate, max(least_edges, most_edges + 1)))
        return None

    def _in_batch(self, candidate: Candidate, check_others: Callable[[], None]) -> Choice | None:
        def checkpoint() -> None:
            check_others()
            self._resources.checkpoint()

        return self._by_amd(candidate, NO_LIMIT, replace(self._resources, checkpoint=checkpoint))

    def _by_amd(self, candidate: Candidate, most_edges: int, resources: Resources) -> Choice | None:
        graph = Graph(candidate.B, candidate.border, most_edges, resources.checkpoint)
        return None if graph.edges is None else self._priced(candidate, by_minimum_degree(graph, resources))

    def _priced(self, candidate: Candidate, plan: Plan) -> Choice:
        vectors = self._iterate_bytes + costs.LEAST_ROUNDS * candidate.round_bytes
        solve_seconds = plan.substitution_seconds + self._pass_seconds
        return Choice(candidate, plan, plan.factor_seconds, solve_seconds, plan.bytes(self._threads) + vectors, vectors)
