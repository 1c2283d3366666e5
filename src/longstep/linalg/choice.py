"""Which candidate and which ordering: the one with the fastest iteration, predicted before any numbers are formed.

    iteration = assembly + factorization + SOLVES × substitution

The prediction needs an analysis (an ordering and a symbolic factorization), which takes time itself. So the candidates
are analysed from the lowest bound up, first by AMD. Then comes a border that an order of the augmented system suggests,
and beside it nested dissection. Each analysis is done only if

    EXPECTED_FRACTION × ITERATIONS × (the most that it could save in an iteration) > the time of the analysis,

and a graph is abandoned once it has too many edges to beat the best factor so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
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
LEAST_FILL = 3  # no further candidate is expected to have fewer nonzeros in its factor for each of B or of M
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


Analysis = Callable[[Resources], Choice | None]


def choose(A: Matrix, resources: Resources, rival: Callable[[Choice], float] = lambda _: math.inf) -> Choice:
    """The fastest choice whose factor fits in memory. Raises MemoryError if there is none.

    `rival` gives the seconds of an iteration without this factor, which no analysis can save more than. If the rival
    is the faster, the best choice is returned even if it does not fit.
    """
    analyser = _Analyser(A, resources)
    choices = _by_minimum_degree(A, analyser, rival)
    if not choices:
        raise memory.refusal("the Cholesky factor", min(analyser.refused_bytes), "at least")
    choices = _with_better_orders(A, analyser, choices, rival(choices[0]))
    if choices[0].seconds > rival(choices[0]):
        return choices[0]
    for choice in choices:
        if memory.fits(choice.bytes):
            return choice
    raise memory.refusal("the Cholesky factor", min(choice.bytes for choice in choices))


def _by_minimum_degree(A: Matrix, analyser: _Analyser, rival: Callable[[Choice], float]) -> list[Choice]:
    waiting = sorted(candidates_for(A), key=lambda candidate: candidate.least_seconds)
    choices: list[Choice] = []
    while waiting:
        count = _batch_size(waiting, analyser.threads)
        most_edges = int(choices[0].plan.nonzeros / LEAST_FILL) if choices else NO_LIMIT
        choices = _fastest_first(choices + analyser.by_amd(waiting[:count], most_edges))
        waiting = waiting[count:]
        if choices and waiting:
            to_beat = min(choices[0].seconds, rival(choices[0]))
            waiting = [candidate for candidate in waiting if _amd_may_pay(candidate, to_beat)]
    return choices


def _with_better_orders(A: Matrix, analyser: _Analyser, choices: list[Choice], rival_seconds: float) -> list[Choice]:
    """The border from the augmented system, and nested dissection of the best few."""

    def is_worth_dissecting(choice: Choice, newcomer: Choice | None = None) -> bool:
        best = _fastest_first([choices[0], newcomer])[0] if newcomer else choices[0]
        return analyser.has_metis and _dissection_may_pay(choice, best, rival_seconds, analyser.threads)

    undissected = choices
    if _augmented_may_pay(A, choices[0], rival_seconds, analyser.threads):
        first = choices[0]
        is_beside = analyser.threads > 1 and is_worth_dissecting(first)
        late, dissected = analyser.late_and_dissected(A, first if is_beside else None, is_worth_dissecting)
        undissected = _fastest_first(choices[len(dissected) :] + late)
        choices = _fastest_first(choices + late + dissected)
    for choice in undissected[:MOST_DISSECTED]:
        if is_worth_dissecting(choice):
            choices = _fastest_first(choices + analyser.dissected(choice))
    return choices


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


def _amd_may_pay(candidate: Candidate, seconds_to_beat: float) -> bool:
    unavoidable = max(candidate.least_seconds, LEAST_FILL * costs.FACTOR_ENTRY * len(candidate.B.row))
    return _pays(seconds_to_beat - unavoidable, candidate.analysis_seconds)


def _fill_seconds(plan: Plan, threads: int) -> float:
    """The part of an iteration that a better order could save."""
    return FILL_COST * costs.DENSE_FLOP * plan.flops / costs.speedup(threads)


def _augmented_seconds(A: Matrix) -> float:
    return 2 * (costs.AMD_CALL + costs.AMD_NODE * (A.rows + A.columns)) + AUGMENTED_EDGE * len(A.row)


def _augmented_may_pay(A: Matrix, best: Choice, rival_seconds: float, threads: int) -> bool:
    """It finds a border of columns, which is of no use where the dual form is the better."""
    at_best = best._replace(factor_seconds=AUGMENTED_FRACTION * best.factor_seconds)
    if best.candidate.dual or at_best.seconds > rival_seconds:
        return False
    return _pays(AUGMENTED_CHANCE * _fill_seconds(best.plan, threads), _augmented_seconds(A))


def _dissection_seconds(graph: Graph) -> float:
    return costs.METIS_CALL + costs.METIS_NODE * graph.nodes + costs.METIS_EDGE * (graph.edges or 0)


def _dissection_may_pay(choice: Choice, best: Choice, rival_seconds: float, threads: int) -> bool:
    saving = min(_fill_seconds(choice.plan, threads), best.seconds - DISSECTED_FRACTION * choice.seconds, rival_seconds)
    return _pays(saving, _dissection_seconds(choice.plan.graph))


def _dissection_bytes(graph: Graph) -> float:
    return costs.METIS_BYTES * (graph.edges or 0) + costs.METIS_NODE_BYTES * graph.nodes


def _analysis_bytes(candidate: Candidate, edges: float) -> float:
    by_entry = costs.ANALYSIS_BYTES * (edges + len(candidate.B.row))
    return by_entry + costs.ANALYSIS_NODE_BYTES * candidate.nodes


class _Outdone(Exception):
    """A dissection can no longer pay."""


class _Analyser:
    """Turns candidates into choices. An analysis that does not fit in memory is left out."""

    def __init__(self, A: Matrix, resources: Resources) -> None:
        self._resources, self.threads, self.has_metis = resources, resources.pool.size, resources.backend.has_metis
        pass_seconds = costs.PASS_ENTRY * len(A.row) + costs.PASS_COLUMN * A.columns
        self._pass_seconds = pass_seconds / costs.speedup(self.threads)
        self._iterate_bytes = footprints.ITERATES.bytes((A.rows, A.columns), len(A.row))
        self.refused_bytes: list[float] = []  # a lower bound for each candidate whose graph did not fit

    def by_amd(self, batch: list[Candidate], most_edges: int) -> list[Choice]:
        """A graph has at most an edge for each product; if those might not fit, the candidates take turns.

        The edges are often far fewer, so they are not held against other threads. The allocator asks for them.
        """
        memory.hold(sum(_analysis_bytes(candidate, 0) for candidate in batch))
        self._resources.note_analysis(batch[0].analysis_seconds)
        if memory.fits(sum(_analysis_bytes(candidate, candidate.products) for candidate in batch)):
            return self._side_by_side([partial(self._by_amd, candidate, most_edges) for candidate in batch])
        return [choice for candidate in batch if (choice := self._within_memory(candidate, most_edges))]

    def late_and_dissected(
        self, A: Matrix, choice: Choice | None, still_pays: Callable[[Choice, Choice], bool]
    ) -> tuple[list[Choice], list[Choice]]:
        """The border from the augmented system, and beside it, if there is room, the dissection of `choice`.

        That stops if it no longer pays against the border. It is then dropped even if it has ended, so that no
        thread's speed has a say.
        """
        whole = augmented(A)
        size = _analysis_bytes(whole, whole.products)
        if choice and memory.fits(together := size + _dissection_bytes(choice.plan.graph)):
            size = together
        elif memory.fits(size):
            choice = None
        else:
            return [], []
        memory.hold(size)
        self._resources.note_analysis(_augmented_seconds(A))
        late: list[Choice] = []
        dissected: list[Choice] = []

        def is_outdone() -> bool:
            return bool(choice and late and not still_pays(choice, late[0]))

        def find_border(resources: Resources) -> None:
            late.extend(filter(None, [self._from_augmented_order(whole, resources)]))

        def dissect(choice: Choice, resources: Resources) -> None:
            def checkpoint() -> None:
                resources.checkpoint()
                if is_outdone():
                    raise _Outdone

            with suppress(_Outdone):
                dissected.append(self._dissected(choice, replace(resources, checkpoint=checkpoint)))

        self._side_by_side([partial(dissect, choice), find_border] if choice else [find_border])
        return late, [] if is_outdone() else dissected

    def dissected(self, choice: Choice) -> list[Choice]:
        if not memory.fits(size := _dissection_bytes(choice.plan.graph)):
            return []
        memory.hold(size)
        self._resources.note_analysis(_dissection_seconds(choice.plan.graph))
        return self._side_by_side([partial(self._dissected, choice)])

    def _side_by_side(self, analyses: list[Analysis]) -> list[Choice]:
        def run(analysis: Analysis, check_others: Callable[[], None]) -> Choice | None:
            def checkpoint() -> None:
                check_others()
                self._resources.checkpoint()

            return analysis(replace(self._resources, checkpoint=checkpoint))

        choices = side_by_side(run, analyses)
        self._resources.checkpoint()
        return [choice for choice in choices if choice]

    def _from_augmented_order(self, whole: Candidate, resources: Resources) -> Choice | None:
        order = minimum_degree_order(Graph(whole.B, whole.border, NO_LIMIT, resources.checkpoint), resources)
        late = with_late_columns(whole, order)
        if len(late.border) and memory.fits(_analysis_bytes(late, late.products)):
            return self._by_amd(late, NO_LIMIT, resources)
        return None

    def _dissected(self, choice: Choice, resources: Resources) -> Choice:
        return self._priced(choice.candidate, by_nested_dissection(choice.plan.graph, resources))

    def _within_memory(self, candidate: Candidate, useful_edges: int) -> Choice | None:
        most_edges = int((memory.room() - _analysis_bytes(candidate, 0)) // costs.ANALYSIS_BYTES)
        least_edges = candidate.longest * (candidate.longest - 1) / 2  # among the longest column's rows
        limit = min(most_edges, useful_edges)
        if least_edges <= limit and (choice := self._by_amd(candidate, limit, self._resources)):
            return choice
        self.refused_bytes.append(_analysis_bytes(candidate, max(least_edges, most_edges + 1)))
        return None

    def _by_amd(self, candidate: Candidate, most_edges: int, resources: Resources) -> Choice | None:
        graph = Graph(candidate.B, candidate.border, most_edges, resources.checkpoint)
        return None if graph.edges is None else self._priced(candidate, by_minimum_degree(graph, resources))

    def _priced(self, candidate: Candidate, plan: Plan) -> Choice:
        vectors = self._iterate_bytes + costs.LEAST_ROUNDS * candidate.round_bytes
        solve_seconds = plan.substitution_seconds + self._pass_seconds
        return Choice(candidate, plan, plan.factor_seconds, solve_seconds, plan.bytes(self.threads) + vectors, vectors)
