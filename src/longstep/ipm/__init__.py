"""The interior-point method. It only makes claims, which `proof` accepts or refuses."""

from .run import Monitor, Run, Variant, predicted_factor, predicted_seconds
from .stopping import Claim, Goal

__all__ = ["Claim", "Goal", "Monitor", "Run", "Variant", "predicted_factor", "predicted_seconds"]
