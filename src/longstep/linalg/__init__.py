"""Newton systems  -D Δx + AᵀΔy = f,  A Δx = g,  and the choice among them. Nothing here knows what an iterate is."""

from ._matrix import Matrix
from ._team import Team
from .sources import Source, load_source
from .systems import NewtonSystem, Resources, SingularSystem, newton_system

__all__ = ["Matrix", "NewtonSystem", "Resources", "SingularSystem", "Source", "Team", "load_source", "newton_system"]
