"""An interior-point solver for large sparse linear programs."""

from .io import ReadError, read, write
from .many import solve_many
from .problem import Problem
from .result import Result, Status
from .scipy_style import linprog
from .solver import solve
from .verification import verify

__version__ = "0.1.0"

__all__ = ["Problem", "ReadError", "Result", "Status", "linprog", "read", "solve", "solve_many", "verify", "write"]
