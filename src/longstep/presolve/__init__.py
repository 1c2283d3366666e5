"""Make a model smaller, and carry points and rays of the smaller model back. The rules are in csrc/presolve."""

from .presolved import Presolved, Wanted, presolve
from .reduction import Outcome

__all__ = ["Outcome", "Presolved", "Wanted", "presolve"]
