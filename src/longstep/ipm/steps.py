"""The three methods. Each turns a factored Newton system into a direction and its step lengths."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

from ..options import Options
from ._kernel import Point
from .paths import InfeasiblePath

CLASSICAL_SIGMA = 0.1  # the classical method's target, as a fraction of μ_g

WIDE_GAMMA = 1e-3  # γ of the predictor-corrector's neighbourhood
CENTRALITY_KEPT = 0.9  # γ is at most this fraction of the present centrality, so that a step is always possible
INEXACT_SIGMA = 0.3  # the least target ÷ μ_g while directions are inexact: μ must not fall faster than the residuals
PREDICTOR_SLACK = 1e3  # the predictor may miss its equations by this many tolerances: no step is taken along it
SLOW_SLACK = 30.0  # and the other directions by this many times μ_a / μ_g, as a short step keeps most of the residual
FEWEST_CORRECTORS = 2  # substitutions for centrality correctors when a factorization is as cheap as a solve
MOST_CORRECTORS = 8  # and when it is far dearer
STEP_FACTOR = 2.0  # a corrector tries to lengthen the step α to STEP_FACTOR α + STEP_INCREASE
STEP_INCREASE = 0.3  # see STEP_FACTOR
LOW_PRODUCT = 0.1  # it raises the products to this fraction of the target,
HIGH_PRODUCT = 10.0  # and lowers them towards this multiple
WEIGHTS = 1.0, 1.4, 0.65, 2.0, 0.35, 0.1  # that it is tried with, in order of preference
LONG_ENOUGH = 0.9  # steps this long get no corrector
LEAST_GAIN = 1.03  # a corrector that speeds the fall of ln μ_g by less than this factor is the last
BACK_OFF = 0.1  # a step stops short of the boundary by this fraction of the μ_g that it would leave
LAST_FRACTION = 1 - 1e-9  # of a step that would end on the boundary


class Means(NamedTuple):
    arithmetic: float  # μ_g
    geometric: float  # μ_h
    adaptive: float  # μ_t
    least: float  # the smallest product

    @property
    def centrality(self) -> float:
        return self.least / self.arithmetic if self.arithmetic > 0 else 1.0


class Step(NamedTuple):
    direction: Point
    target: float
    primal: float
    dual: float


class Method(Protocol):
    def step(self, point: Point, means: Means) -> Step: ...


class LongStep:
    """The paper's algorithm: one Newton direction to the target, and the longest step α_c within the neighbourhood."""

    def __init__(self, path: InfeasiblePath, options: Options) -> None:
        self._path = path
        self._adaptive = options.interior_method == "adaptive"
        self._gamma = 1 / options.tau if options.gamma is None else options.gamma
        self._direction = path.kernel.new_point()

    def step(self, point: Point, means: Means) -> Step:
        kernel = self._path.kernel
        target = means.adaptive if self._adaptive else CLASSICAL_SIGMA * means.arithmetic
        kernel.set_target(point, target)
        self._path.direction(point, self._direction, 1 - target / means.arithmetic)
        length = kernel.ratio_test(point, self._direction, self._gamma)
        return Step(self._direction, target, length, length)


class PredictorCorrector:
    """μ_t and α_c inside a predictor-corrector with weighted centrality correctors."""

    def __init__(self, path: InfeasiblePath, options: Options) -> None:
        self._path = path
        self._gamma = WIDE_GAMMA if options.gamma is None else options.gamma
        self._direction, self._correction = path.kernel.new_point(), path.kernel.new_point()
        # One more corrector for each doubling of a factorization's cost against a solve's.
        ratio = path.system.factor_seconds / max(path.system.solve_seconds, 1e-12)
        self._correctors = min(MOST_CORRECTORS, max(FEWEST_CORRECTORS, round(1 + math.log2(1 + ratio))))

    def step(self, point: Point, means: Means) -> Step:
        path, kernel, direction = self._path, self._path.kernel, self._direction
        # The predictor shows how far μ_g could fall, to μ_a. The target is μ_t (μ_a / μ_g)².
        kernel.set_target(point, 0.0)
        primal, dual = path.direction(point, direction, 1.0, PREDICTOR_SLACK if point.pairs else 1.0)
        if not point.pairs:
            return Step(direction, 0.0, 1.0, 1.0)
        reduction = min(1.0, kernel.mean_after(point, direction, primal, dual) / means.arithmetic)
        target = means.adaptive * reduction**2
        if path.inexact:
            target = max(target, INEXACT_SIGMA * means.arithmetic)
        sigma, slack = target / means.arithmetic, max(1.0, SLOW_SLACK * reduction)

        # Mehrotra's direction, then Gondzio's correctors for as long as they pay.
        kernel.set_second_order_target(point, direction, target)
        primal, dual = path.direction(point, direction, 1 - sigma, slack)
        limit = path.system.substitutions + self._correctors
        while min(primal, dual) <= LONG_ENOUGH and path.system.substitutions < limit:
            before = _fall(primal, dual, sigma)
            primal, dual = self._centre(point, target, primal, dual, slack)
            if _fall(primal, dual, sigma) <= LEAST_GAIN * before:
                break

        # α_c keeps the next point within the neighbourhood.
        gamma = min(self._gamma, CENTRALITY_KEPT * means.centrality)
        inside = LAST_FRACTION - BACK_OFF * min(1.0, 1 - min(primal, dual) * (1 - sigma))
        primal, dual = (step * (inside if step < 1 else LAST_FRACTION) for step in (primal, dual))
        fraction = kernel.ratio_test(point, direction, gamma, primal, dual)
        return Step(direction, target, fraction * primal, fraction * dual)

    def _centre(self, point: Point, target: float, primal: float, dual: float, slack: float) -> tuple[float, float]:
        """Gondzio's corrector: pull the outlying products of a longer step back, with the weight that helps most."""
        path, kernel, direction = self._path, self._path.kernel, self._direction
        longer = (min(1.0, STEP_FACTOR * step + STEP_INCREASE) for step in (primal, dual))
        kernel.set_interval_target(point, direction, *longer, LOW_PRODUCT * target, HIGH_PRODUCT * target)
        path.direction(point, self._correction, 0.0, slack)
        primal_weight, dual_weight, new_primal, new_dual = kernel.weigh(
            point, direction, self._correction, WEIGHTS, path.embedded
        )
        if new_primal < primal:
            primal_weight, new_primal = 0.0, primal
        if new_dual < dual:
            dual_weight, new_dual = 0.0, dual
        kernel.add(direction, direction, self._correction, primal_weight, dual_weight)
        return new_primal, new_dual


def _fall(primal: float, dual: float, sigma: float) -> float:
    """About how far ln μ_g falls along these steps to the target σ μ_g."""
    return -math.log1p(-LAST_FRACTION * (primal + dual) / 2 * (1 - sigma))
