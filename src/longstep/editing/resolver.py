"""Solve a Model from the basis of its last solve.

The usual re-solve is a short run of simplex that ends at an optimum, which the proof accepts. It needs no Problem, no
threads and no log. Whatever else happens, the driver goes on from there with the same engine.
"""

from __future__ import annotations

import functools
from dataclasses import replace
from time import perf_counter
from typing import Any

from ..basis import Basis, carried_basis, trusted_basis
from ..common.arrays import Indices
from ..driver.outcome import optimum_message
from ..driver.solver import solve_checked
from ..driver.starts import Labels, fitted_start
from ..driver.warm_start import Begun
from ..linalg import Data
from ..options import INTERIOR_METHODS, Options
from ..proof._measures import Measurer
from ..proof.evidence import proved_vertex
from ..result import Result, Status
from ..simplex import KeptSimplex, Outcome
from ._entries import crosses, positions
from .store import Layout, Store

# Only the driver watches the clock and Ctrl-C, so it takes over a run that is not short.
SHORT_WORK = 1e7  # of a short run, which is some 20 ms
SHORT_WORK_PER_ENTRY = 50  # more, for each row, column and nonzero
SHORT_SECONDS = 0.1  # under a smaller time limit no run is short

PLAIN_TYPES = frozenset({bool, int, float, str, type(None)})


@functools.lru_cache(maxsize=16, typed=True)
def _remembered_options(**keywords: Any) -> Options:
    return Options.from_keywords({"crossover": True} | keywords)


def checked_options(keywords: dict[str, Any]) -> Options:
    """A loop gives the same options again and again, and checking them takes as long as a small re-solve."""
    plain = PLAIN_TYPES.issuperset(map(type, keywords.values()))
    return (_remembered_options if plain else _remembered_options.__wrapped__)(**keywords)


class Resolver:
    """The basis is what lasts. The engine only saves time, and is dropped whenever it may be out of step."""

    def __init__(self, store: Store, basis: Basis | None) -> None:
        self._store = store
        self._basis, self._basis_layout = basis, store.layout()
        self._engine: KeptSimplex | None = None
        self._engine_layout, self._engine_version = store.layout(), store.version
        self._measurer: Measurer | None = None

    def basis(self) -> Basis | None:
        """For the model as it is now: new rows are basic, and new columns are not."""
        layout = self._store.layout()
        if self._basis is None or layout is self._basis_layout:
            return self._basis
        return carried_basis(self._basis, *_origins(self._basis_layout, layout))

    def solve(self, options: Options) -> Result:
        started, store = perf_counter(), self._store
        layout, data = store.layout(), store.minimisation()
        from_point = False
        if options.start is not None:
            rows = Labels(len(layout.rows), store.rows.labels.names)
            columns = Labels(len(layout.columns), store.columns.labels.names)
            if isinstance(start := fitted_start(options.start, rows, columns, store.maximize), Basis):
                self._engine, self._basis, self._basis_layout = None, start, layout
            else:
                from_point = True
        if from_point or self._basis is None or options.method in INTERIOR_METHODS or _has_crossed_bounds(data):
            result = solve_checked(store.snapshot(), options)
            if result.basis is not None:
                self._engine, self._basis, self._basis_layout = None, result.basis, layout
            return result

        engine = self._take_engine(layout, data, options.tol)
        first_pivot = engine.pivots
        watched = options.verbose or (options.time_limit is not None and options.time_limit < SHORT_SECONDS)
        if not watched and (optimum := self._solve_briefly(engine, data, options, started)):
            self._engine, self._basis, self._basis_layout = engine, optimum.basis, layout
            return optimum
        begun = Begun(engine, engine.pivots - first_pivot, perf_counter() - started)
        result = solve_checked(store.snapshot(), replace(options, start=self.basis()), begun=begun)
        reached = trusted_basis(*engine.basis())
        basis = result.basis or reached  # the interior method may have taken over
        self._engine, self._basis, self._basis_layout = engine if basis == reached else None, basis, layout
        return result

    def _take_engine(self, layout: Layout, data: Data, tol: float) -> KeptSimplex:
        """One that has the present data. Until it is put back, an exception leaves none."""
        engine, self._engine = self._engine, None
        if engine is None or engine.tol != tol:
            basis = self.basis()
            assert basis is not None
            engine = KeptSimplex(data, tol, basis)
        elif layout is not self._engine_layout:
            engine.reshape(data, *_origins(self._engine_layout, layout))
        elif self._engine_version != self._store.version:
            engine.load(data)
        self._engine_layout, self._engine_version = layout, self._store.version
        return engine

    def _solve_briefly(self, engine: KeptSimplex, data: Data, options: Options, started: float) -> Result | None:
        first_pivot, size = engine.pivots, len(data.matrix.value) + len(data.c) + len(data.row_lower)
        pivot_limit = None if options.max_iterations is None else first_pivot + options.max_iterations
        work_limit = int(engine.work + SHORT_WORK + SHORT_WORK_PER_ENTRY * size)
        if engine.run(None, pivot_limit, work_limit) is not Outcome.optimal:
            return None
        solution, basis, solved = engine.solution(), trusted_basis(*engine.basis()), perf_counter()
        self._measurer = Measurer(data, self._measurer)
        if (proved := proved_vertex(self._measurer, solution, basis, options.tol, options.polish)) is None:
            return None
        (x, y, z), found = proved
        store, ended = self._store, perf_counter()
        return Result(
            status=Status.optimal,
            message=optimum_message(found.errors),
            objective=0.0 - found.objective if store.maximize else found.objective + 0.0,
            x=x,
            row_activity=found.activity,
            row_duals=0.0 - y if store.maximize else y,
            reduced_costs=0.0 - z if store.maximize else z,
            basis=basis,
            pivots=engine.pivots - first_pivot,
            timings={"simplex": solved - started, "verify": ended - solved, "total": ended - started},
            row_names=store.rows.labels.names,
            col_names=store.columns.labels.names,
        )


def _has_crossed_bounds(data: Data) -> bool:
    return crosses(data.col_lower, data.col_upper) or crosses(data.row_lower, data.row_upper)


def _origins(old: Layout, new: Layout) -> tuple[Indices, Indices]:
    """The index that each column and each row had, or -1."""
    return positions(old.columns, new.columns), positions(old.rows, new.rows)
