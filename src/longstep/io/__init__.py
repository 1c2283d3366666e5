"""Model files and solution files."""

from .errors import ReadError
from .reader import read

__all__ = ["ReadError", "read"]
