"""What `verify` returns."""

from __future__ import annotations

from dataclasses import dataclass

from ..result import Status
from . import tolerances


@dataclass(frozen=True)
class Verification:
    """The errors of the evidence for `status`. It is true if all are within `tol`, and a ray's within their limits."""

    status: Status
    errors: dict[str, float]
    tol: float

    @property
    def ok(self) -> bool:
        return tolerances.accepts(self.errors, self.tol)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        claim = self.status if self.status in (Status.infeasible, Status.unbounded) else Status.optimal
        lines = [f"{claim}: {'verified' if self.ok else 'NOT verified'} at tolerance {self.tol:g}"]
        for name, error in self.errors.items():
            remark = "" if error <= tolerances.limit(name, self.tol) else "  too large"
            lines.append(f"  {name:<14} {error:8.1e}{remark}")
        return "\n".join(lines)
