"""Solve many models at once."""

from .sweep import solve_many

__all__ = ["solve_many"]
