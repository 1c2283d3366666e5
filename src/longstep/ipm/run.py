"""One run of an interior-point method on one model."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple, Protocol

from ..common.arrays import Vector
from ..linalg import (
    Choice,
    Resources,
    SingularSystem,
    cheapest_seconds,
    cheapest_system,
    choose,
    doubled_system,
    newton_system,
    predicted_run_seconds,
)
from ..options import PREDICTOR_CORRECTOR, Options
from ..problem import Problem, Solution
from ._kernel import Point
from .doubled_path import DoubledPath
from .form import StandardForm
from .paths import EmbeddedPath, InfeasiblePath
from .polish import onto_equations, onto_face
from .steps import LongStep, Means, Method, PredictorCorrector
from .stopping import Claim, Goal, Progress, Stop

PAIRLESS_MU = 1e-8  # stands in for μ in a model without bounds


class Monitor(Protocol):
    """What a run needs from its caller. `checkpoint` and `before_iteration` raise to end the solve."""

    options: Options

    @property
    def resources(self) -> Resources: ...
    def phase(self, name: str) -> AbstractContextManager[None]: ...
    def checkpoint(self) -> None: ...
    def before_iteration(self) -> None: ...
    def announce(self, label: str, text: str) -> None: ...
    def record(self, primal_objective: float, dual_objective: float, *figures: float) -> None: ...


class Variant(NamedTuple):
    embedded: bool = False  # follow the path of the self-dual embedding, not the model's own
    doubled: bool = False  # use doubled precision where it is affordable

    def __str__(self) -> str:
        path = "on the self-dual embedding" if self.embedded else "from an infeasible start"
        return f"{path}, in doubled precision" if self.doubled else path


def predicted_seconds(problem: Problem, resources: Resources) -> float:
    """Of a whole run, on the machine of the cost model. Raises MemoryError if the factor cannot fit."""
    form = StandardForm(problem)
    return predicted_run_seconds(*cheapest_seconds(form.A, len(form.c) - form.bounded, resources))


def predicted_factor(problem: Problem, resources: Resources) -> Choice:
    """The whole factor that a run would form. Raises MemoryError if it cannot fit."""
    return choose(StandardForm(problem).A, resources)


def _path_for(form: StandardForm, monitor: Monitor, variant: Variant, long_step: bool) -> InfeasiblePath:
    """Only the fastest variant may do without the whole factor. The others are there for accuracy."""
    resources = monitor.resources
    if variant == Variant() and not long_step:
        system = cheapest_system(form.A, len(form.c) - form.bounded, resources, monitor.announce)
    else:
        system = (variant.doubled and doubled_system(form.A, resources)) or newton_system(form.A, resources)
    path = EmbeddedPath if variant.embedded else DoubledPath if variant.doubled else InfeasiblePath
    return path(form, system, resources.pool)


class Run:
    """Iterates on a minimisation problem. Everything that it hands out is in that problem's variables."""

    def __init__(self, problem: Problem, goal: Goal, monitor: Monitor, method: str, variant: Variant) -> None:
        self._monitor, long_step = monitor, method != PREDICTOR_CORRECTOR
        with monitor.phase("scale"):
            self._form = form = StandardForm(problem, variant.embedded, goal.objective_size)
        with monitor.phase("analyze"):
            self._path = _path_for(form, monitor, variant, long_step)
        for label, text in zip(("system", "factor"), self._path.system.description, strict=True):
            monitor.announce(label, text)
        self._method: Method = (LongStep if long_step else PredictorCorrector)(self._path, monitor.options)
        self.progress = Progress(form, goal, long_step)
        self._points = [self._path.kernel.new_point() for _ in range(3)]  # the present, the best and the next
        self._point = self._previous = self._points[0]
        self._best: Point | None = None
        self._direction: Point | None = None

    def expected_seconds(self, iterations: int = 0) -> float:
        """Of the whole run, on the machine of the cost model, as it looks after so many iterations."""
        return self._path.system.run_seconds(iterations)

    def claims(self) -> Iterator[Claim]:
        """The caller checks each, and asks for the next if it does not hold. Ends when the method can do no more."""
        progress = self.progress
        try:
            self._monitor.checkpoint()
            with self._monitor.phase("start"):
                self._path.start(self._point)
                self._measure()
            while not progress.stop:
                self._iterate()
                yield from progress.claims
        except SingularSystem:
            progress.stop = Stop.singular
        self._monitor.announce("stopped", progress.stop)

    def _measure(self) -> None:
        self._means = Means(*self._path.kernel.means(self._point, self._monitor.options.tau))
        if self.progress.update(self._path, self._point, self._means):
            self._best = self._point

    def _iterate(self) -> None:
        monitor, path, point, means = self._monitor, self._path, self._point, self._means
        monitor.before_iteration()
        with monitor.phase("factorize"):
            tau = path.homogeneity(point)
            f_tolerance, g_tolerance = self.progress.direction_tolerances()
            path.tolerances = tau * f_tolerance, tau * g_tolerance
            path.factorize(point, means.arithmetic or PAIRLESS_MU)
        monitor.checkpoint()
        with monitor.phase("step"):
            step = self._method.step(point, means)
            following = next(each for each in self._points if each is not point and each is not self._best)
            path.advance(following, point, step.direction, step.primal, step.dual)
            self._previous, self._point, self._direction = point, following, step.direction
            self._measure()
        progress = self.progress
        monitor.record(
            progress.primal_objective,
            progress.dual_objective,
            *progress.errors,
            means.arithmetic,
            step.target,
            step.primal,
            step.dual,
            self._means.centrality,
        )

    def _solution_at(self, point: Point) -> Solution:
        tau = self._path.homogeneity(point)
        parts = point.x, point.y, *self._path.multipliers(point)
        return self._form.recovery.solution(*(parts if tau == 1 else (part / tau for part in parts)))

    def solution(self) -> Solution:
        if self.progress.residuals_lag:
            return self._form.recovery.solution(*onto_equations(self._path, self._point))
        return self._solution_at(self._point)

    def best_solution(self) -> Solution | None:
        return None if self._best is None else self._solution_at(self._best)

    def polished_solution(self) -> Solution | None:
        if self._previous is self._point or self.progress.stop is Stop.breakdown:
            return None
        projected = onto_face(self._path, self._point, self._previous)
        return projected and self._form.recovery.solution(*projected)

    def dual_rays(self) -> list[Vector]:
        """The iterate runs off along a ray, and the last direction is often the cleaner copy of it."""
        return [self._form.recovery.dual_ray(each.y) for each in (self._direction, self._point) if each is not None]

    def primal_rays(self) -> list[Vector]:
        if self._direction is None:
            return []
        return [self._form.recovery.primal_ray(each) for each in (self._direction.dx, self._point.x)]
