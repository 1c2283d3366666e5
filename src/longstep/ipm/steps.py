"""The three methods. Each turns a factored Newton system into a direction and its step lengths."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

from ..linalg import NewtonSystem
from ..options import Options
from ._kernel import Point
from .paths import InfeasiblePath

CLASSICAL_SIGMA = 0.1  # the classical method's target, as a fraction of μ_g

# The target.
REDUCTION_POWER = 3  # the target is μ_t times this power of μ_a / μ_g
INEXACT_SIGMA = 0.3  # the least target ÷ μ_g while directions are inexact: μ must not fall faster than the residuals
REACH = 20.0  # a target or a step that misses the final gap by less than this factor is pressed to reach it
FINAL_TARGET = 0.2  # the target is then at most this fraction of the final μ

# Refinement.
SHORT_STEP_LOOSENESS = 30.0  # × μ_a / μ_g multiplies the tolerances, as a short step keeps most of the residual anyway
SAFE_EXCESS = 0.1  # correctors go unchecked if the direction needed no refinement to meet this fraction of them

# Centrality correctors.
FEWEST_CORRECTORS = 2  # substitutions that they may take when a factorization is as cheap as a solve
MOST_CORRECTORS = 8  # and when it is far dearer
STEP_FACTOR = 2.0  # a corrector tries to lengthen the step α to STEP_FACTOR α + STEP_INCREASE
STEP_INCREASE = 0.35  # see STEP_FACTOR
LOW_PRODUCT = 0.5  # it raises the products to this fraction of the target,
HIGH_PRODUCT = 20.0  # and lowers them towards this multiple
WEIGHTS = 1.0, 1.4, 0.65, 2.0, 0.35, 0.1  # that it is tried with, in order of preference
LONG_ENOUGH = 0.85  # steps this long get no corrector
LEAST_GAIN = 1.08  # a corrector that speeds the fall of ln μ_g by less than this factor is the last

# The step.
WIDE_GAMMA = 1e-2  # the least γ of the predictor-corrector's neighbourhood
NARROW_GAMMA = 1e-1  # the greatest
GAMMA_FACTOR = 2.0  # γ grows by this factor or shrinks by it in each iteration
SHORT_STEP = 0.4  # a step below this shows that the point was badly centred
UNHINDERED = 0.8  # α_c was not in the way of a step if it left more than this fraction
CENTRALITY_KEPT = 0.9  # γ is at most this fraction of the present centrality, so that a step is always possible
BACK_OFF = 0.1  # a step that would leave the fraction r of μ_g stops this many r short of the boundary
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
        self._gamma_range = (WIDE_GAMMA, NARROW_GAMMA) if options.gamma is None else (options.gamma, options.gamma)
        self._gamma = self._gamma_range[0]
        self._direction, self._correction = path.kernel.new_point(), path.kernel.new_point()

    def step(self, point: Point, means: Means) -> Step:
        path, kernel, direction = self._path, self._path.kernel, self._direction
        # The predictor shows how far μ_g could fall, to μ_a. No step is taken along it, so it is not refined.
        kernel.set_target(point, 0.0)
        primal, dual = path.direction(point, direction, 1.0, math.inf if point.pairs else 1.0)
        if not point.pairs:
            return Step(direction, 0.0, 1.0, 1.0)
        reduction = min(1.0, kernel.mean_after(point, direction, primal, dual) / means.arithmetic)
        sigma = self._sigma(means, reduction)
        target = sigma * means.arithmetic

        # Mehrotra's direction, then Gondzio's correctors for as long as they pay.
        kernel.set_second_order_target(point, direction, target)
        system = path.system
        looseness, before = max(1.0, SHORT_STEP_LOOSENESS * reduction), system.substitutions
        primal, dual = path.direction(point, direction, 1 - sigma if path.embedded else 1.0, looseness)
        if system.substitutions == before + 1 and path.excess < SAFE_EXCESS:
            looseness = math.inf
        limit = system.substitutions + _most_correctors(system)
        while system.substitutions < limit and self._is_short(min(primal, dual), sigma):
            left = _left((primal + dual) / 2, sigma)
            primal, dual = self._centre(point, target, primal, dual, looseness)
            if _left((primal + dual) / 2, sigma) >= left**LEAST_GAIN:
                break

        # α_c keeps the next point within the neighbourhood.
        gamma = min(self._gamma, CENTRALITY_KEPT * means.centrality)
        inside = LAST_FRACTION - BACK_OFF * _left(min(primal, dual), sigma)
        primal, dual = (step * (inside if step < 1 else LAST_FRACTION) for step in (primal, dual))
        fraction = kernel.ratio_test(point, direction, gamma, primal, dual)
        self._adapt_gamma(min(primal, dual), fraction)
        return Step(direction, target, fraction * primal, fraction * dual)

    def _adapt_gamma(self, step: float, fraction: float) -> None:
        """A short step narrows the neighbourhood, unless α_c, which left this `fraction` of it, was in the way too."""
        least, most = self._gamma_range
        narrows = step < SHORT_STEP and fraction > UNHINDERED
        wanted = self._gamma * GAMMA_FACTOR if narrows else self._gamma / GAMMA_FACTOR
        self._gamma = min(max(wanted, least), most)

    def _sigma(self, means: Means, reduction: float) -> float:
        """The target ÷ μ_g, where `reduction` is μ_a / μ_g."""
        sigma, needed = means.adaptive / means.arithmetic * reduction**REDUCTION_POWER, self._path.needed_fall
        if sigma < REACH * needed and needed < 1:
            sigma = min(sigma, FINAL_TARGET * needed)
        return max(sigma, INEXACT_SIGMA) if self._path.was_inexact else sigma

    def _is_short(self, step: float, sigma: float) -> bool:
        """Even a long step is, if a slightly longer one would be the last."""
        needed = self._path.needed_fall
        return step <= LONG_ENOUGH or sigma < needed < (1 + BACK_OFF) * _left(step, sigma) < REACH * needed

    def _centre(self, point: Point, target: float, primal: float, dual: float, looseness: float) -> tuple[float, float]:
        """Gondzio's corrector: pull the outlying products of a longer step back, with the weight that helps most."""
        path, kernel, direction = self._path, self._path.kernel, self._direction
        trial_primal, trial_dual = (min(1.0, STEP_FACTOR * step + STEP_INCREASE) for step in (primal, dual))
        low, high = LOW_PRODUCT * target, HIGH_PRODUCT * target
        kernel.set_interval_target(point, direction, trial_primal, trial_dual, low, high)
        path.direction(point, self._correction, 0.0, looseness)
        primal_weight, dual_weight, new_primal, new_dual = kernel.weigh(
            point, direction, self._correction, WEIGHTS, path.embedded
        )
        if new_primal < primal:
            primal_weight, new_primal = 0.0, primal
        if new_dual < dual:
            dual_weight, new_dual = 0.0, dual
        kernel.add(direction, direction, self._correction, primal_weight, dual_weight)
        return new_primal, new_dual


def _most_correctors(system: NewtonSystem) -> int:
    """One more for each doubling of a factorization's cost against a solve's."""
    ratio = system.factor_seconds / max(system.solve_seconds, 1e-12)
    return min(MOST_CORRECTORS, max(FEWEST_CORRECTORS, round(1 + math.log2(1 + ratio))))


def _left(step: float, sigma: float) -> float:
    """The fraction of μ_g that a step towards the target σ μ_g leaves, to first order."""
    return 1 - step * (1 - sigma)
