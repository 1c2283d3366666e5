"""Make a model smaller, and carry points and rays of the smaller model back. The rules are in csrc/presolve."""

from .presolved import Outcome, Presolved, presolve

__all__ = ["Outcome", "Presolved", "presolve"]
