"""The interior-point iteration."""

from .run import Claim, Run, Solution
from .stopping import Goal

__all__ = ["Claim", "Goal", "Run", "Solution"]
