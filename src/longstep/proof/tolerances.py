"""The one table of what is accepted. The solver, presolve and `verify` all read it; docs/answers.md explains it."""

from __future__ import annotations

# Rounding error, as a fraction of the absolute terms of a sum.
ROUNDING = 4e-15  # what arithmetic on the data may have lost: a conflict or a gain this small proves nothing
SMALL_ROUNDING = 1e-12  # the same for data written with 12 digits, as long as it amounts to no more than NEGLIGIBLE
NEGLIGIBLE = 1e-9  # in the user's units; presolve leaves so small a conflict to the methods
EXACT = 1e-12  # a sum that must vanish does so to this fraction, as it would exactly for entries changed by as much

# A point.
USER_UNITS = 100.0  # a row or bound may be missed by this many `tol` in the user's units,
ROW_ROUNDING = 1e-13  # and besides by this fraction of its terms

# An optimum.
CANCELLED_COST = 1e-7  # an offset that cancels c·x shrinks the objective's size to no less than this fraction of it
ZERO_COST = 1e-8  # the objective's size is at least this fraction of its terms
FAR_OUT = 1e4  # in those terms, no value counts as more than this many times its floor
ZERO_TERM = 1e-2  # the size is also at least this fraction of the least cost of moving a column by its floor
COST_NOISE = 1e-6  # a reduced cost above this fraction of its floor is never rounding error, however large the duals
GAP_ROUNDING = 50.0  # rounding error excuses a gap of at most this many `tol`
DUAL_BOUND = 100.0  # the bound that the row duals prove lies within this many `tol` of the objective,
DUAL_BOUND_ROUNDING = 1e-4  # and rounding error excuses at most this fraction of the objective more
FAR_WITHIN = 1e-4  # of `tol`: a vertex with no larger error needs no closer look

# A ray. `tol` loosens none of these.
RAY_LIMITS = {
    "ray residual": EXACT,
    "ray drift": 1e-2,  # the residual explains at most this fraction of what the ray proves
    "ray margin": 1.0,  # what it proves exceeds rounding error
}

# A point without a verdict.
NEARLY = 1e-4  # `inaccurate`: rows in the user's units, and the objective against the dual bound


def limit(name: str, tol: float, gap: float | None = None) -> float:
    """The most that the error of this name may be. `gap` takes the place of `tol` for the two gaps."""
    if gap is not None and name in ("gap", "dual bound"):
        return gap if name == "gap" else max(tol, gap / DUAL_BOUND)
    return RAY_LIMITS.get(name, tol)


def accepts(errors: dict[str, float], tol: float, gap: float | None = None) -> bool:
    return all(error <= limit(name, tol, gap) for name, error in errors.items())


def ray_excess(errors: dict[str, float]) -> float:
    """The largest of a ray's errors, each as a multiple of its limit."""
    return max(error / RAY_LIMITS[name] for name, error in errors.items())


def rounding_of(terms: float) -> float:
    """How much of a sum with these absolute terms may be the rounding of the data."""
    return max(ROUNDING * terms, min(SMALL_ROUNDING * terms, NEGLIGIBLE))
