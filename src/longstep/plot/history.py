"""Draw the history of a solve."""

from __future__ import annotations

import io
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..common.arrays import Vector

try:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError(f"plots need Matplotlib ({error}): pip install 'longstep[plot]'", name=error.name) from error

# Colours that stay apart for colour-blind readers, and markers that do so in grey.
_PRIMAL = {"color": "#0072b2", "marker": "o"}
_DUAL = {"color": "#d55e00", "marker": "s", "linestyle": "--"}
_NEUTRAL = {"color": "#333333", "marker": "D"}
_PLAIN_TEXT: Any = {"text.usetex": False}
_MOST_MARKERS = 60
_ONLY_PIVOTS = 'Pivots leave no history to draw.\nFor one, solve with method="predictor-corrector".'


class Solve(Protocol):
    """What is drawn of a Result."""

    @property
    def status(self) -> str: ...
    @property
    def message(self) -> str: ...
    @property
    def objective(self) -> float: ...
    @property
    def iterations(self) -> int: ...
    @property
    def pivots(self) -> int: ...
    @property
    def history(self) -> Sequence[object]: ...


def plot_history(result: Solve, path: str | os.PathLike[str] | None = None) -> Figure:
    """Draw the errors, the steps and μ_t/μ_g. With a path, save the figure in the format of its extension.

    Without one the figure belongs to pyplot, so that a notebook or `pyplot.show()` displays it.
    """
    with matplotlib.rc_context(_PLAIN_TEXT):
        if path is None:
            from matplotlib import pyplot

            return _draw(pyplot.figure(), result)
        figure = _draw(Figure(), result)
        picture = io.BytesIO()  # a failed drawing must not spoil an existing file
        figure.savefig(picture, format=Path(path).suffix[1:] or "png", dpi=120)
    Path(path).write_bytes(picture.getvalue())
    return figure


def _draw(figure: Figure, result: Solve) -> Figure:
    figure.set_size_inches(8, 8)
    figure.set_layout_engine("constrained")
    figure.suptitle(_title(result), parse_math=False)
    errors, steps, targets = panels = figure.subplots(3, sharex=True, height_ratios=[2, 1, 1])

    def series(name: str) -> Vector:
        return np.array([getattr(record, name) for record in result.history], dtype=np.float64)

    def line(axes: Any, values: Vector, label: str, style: dict[str, str]) -> None:
        size = 3.5 if len(values) <= _MOST_MARKERS else 0
        axes.plot(series("iteration"), values, label=label, linewidth=1.4, markersize=size, **style)

    line(errors, _positive(series("gap")), "gap", _NEUTRAL)
    line(errors, _positive(series("primal_residual")), "primal residual", _PRIMAL)
    line(errors, _positive(series("dual_residual")), "dual residual", _DUAL)
    line(steps, series("step_primal"), "primal", _PRIMAL)
    line(steps, series("step_dual"), "dual", _DUAL)
    ratios = _positive(series("mu_target")) / _positive(series("mu"))
    line(targets, ratios, "target", _NEUTRAL)

    errors.set_ylabel("relative error")
    steps.set(ylabel="step length", ylim=(-0.05, 1.05))
    targets.set(ylabel=r"target $\mu_t\,/\,\mu_g$", xlabel="iteration")
    targets.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (errors, targets):
        if any(np.isfinite(drawn.get_ydata()).any() for drawn in axes.lines):
            axes.set_yscale("log")
    targets.set_ylim(np.nanmin([0.02, *ratios]) / 2, np.nanmax([1, *ratios]) * 1.2)  # a flat run should look flat
    figure.align_ylabels(panels)
    for axes in panels:
        axes.grid(color="#e4e4e4")
        axes.tick_params(labelleft=bool(result.history))
        axes.spines[["top", "right"]].set_visible(False)
    for axes in (errors, steps):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    if not result.history:
        note = _ONLY_PIVOTS if result.pivots else "The solve took no iterations."
        errors.text(0.5, 0.5, note, ha="center", transform=errors.transAxes)
    return figure


def _positive(values: Vector) -> Vector:
    """A logarithmic axis leaves a gap for a value that it cannot show."""
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def _title(result: Solve) -> str:
    counts = {"iteration": result.iterations, "pivot": result.pivots}
    steps = " and ".join(f"{count} {step}{'s' * (count != 1)}" for step, count in counts.items() if count)
    title = f"{result.status} after {steps or '0 iterations'}"
    if np.isfinite(result.objective):
        title += f", objective {result.objective:.10g}"
    if result.status == "optimal":
        return title
    message = "".join(letter if letter.isprintable() else " " for letter in result.message)  # it may quote names
    return "\n".join([title, *textwrap.wrap(message, 80, max_lines=2)])
