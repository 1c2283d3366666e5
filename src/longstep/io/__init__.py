"""Model files and solution files."""

from .errors import ReadError
from .reader import read
from .writer import write

__all__ = ["ReadError", "read", "write"]
