"""PyPSA: `optimize(network)` in place of `network.optimize()`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..options import Options
from ._shared import needs

with needs("pypsa"):
    from pypsa import Network

    from .linopy import solve

__all__ = ["optimize", "solve_model"]


def optimize(network: Network, snapshots: Any = None, **keywords: Any) -> tuple[str, str]:
    """Build the network's model, solve it, and assign capacities, dispatch and prices, as `network.optimize` does.

    Takes the keywords of `network.optimize`, and the options of `longstep.solve` as keywords or as `solver_options`.
    """
    return _run(network, _accessor(network), {"snapshots": snapshots, **keywords})


def solve_model(network: Network, **keywords: Any) -> tuple[str, str]:
    """Solve the model that `network.optimize.create_model` built, as `network.optimize.solve_model` does."""
    return _run(network, _accessor(network).solve_model, keywords)


class _ModelReady(Exception):
    """Leaves PyPSA's routine at its last step before the solve."""


def _accessor(network: Network) -> Any:
    if not isinstance(network, Network):
        raise TypeError(f"network must be a pypsa.Network, not {type(network).__name__}")
    return network.optimize


def _run(network: Network, routine: Callable[..., Any], keywords: dict[str, Any]) -> tuple[str, str]:
    known = inspect.signature(routine).parameters
    for_pypsa = {name: value for name, value in keywords.items() if name in known}
    options = {name: value for name, value in keywords.items() if name not in known}
    if for_pypsa.get("solver_name") not in (None, "longstep"):
        raise ValueError(f"this call solves with longstep, so leave out solver_name={for_pypsa['solver_name']!r}")
    options = {"verbose": bool(for_pypsa.get("log_to_console")), **(for_pypsa.get("solver_options") or {}), **options}
    Options.from_keywords(options)  # before the model is built, which may take minutes

    # linopy has no place for a solver from outside. So PyPSA's own routine runs, with all its checks and defaults, as
    # far as the hook that it calls last.
    def finish_model(*arguments: Any) -> None:
        if keywords.get("extra_functionality"):
            keywords["extra_functionality"](*arguments)
        raise _ModelReady

    with suppress(_ModelReady):
        routine(**{**for_pypsa, "extra_functionality": finish_model})
    status, condition = solve(network.model, **options)
    if status == "ok":
        network.optimize.assign_solution()
        network.optimize.assign_duals(for_pypsa.get("assign_all_duals", False))
        network.optimize.post_processing()
    return status, condition
