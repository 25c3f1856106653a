"""The nullclines, contours and equilibria of a still figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from epilib.analysis.equilibria import Equilibrium
from epilib.display.figures import colours
from epilib.explorer.portrait import Portrait
from epilib.model import numeric
from epilib.model.numeric import Array

_FILLS = {"stable": "full", "unstable": "none", "marginal": "left"}
_SHARES = (np.arange(1, 9) / 8.5) ** 2  # of the frame, below each contour


def describe(portrait: Portrait, points: Sequence[Equilibrium]) -> str:
    """The equilibria in words."""
    x, y = portrait.axes
    places = "; ".join(f"{p.stability} at ({p[x]:.4g}, {p[y]:.4g})" for p in points)
    return f"Equilibria: {places or 'none is isolated'}."


def decorate(panel: Any, portrait: Portrait, points: Sequence[Equilibrium], window: Any) -> None:
    """Add a portrait and its key to a panel that holds the orbit."""
    x, y = portrait.axes
    places = [(p[x], p[y]) for p in points]
    panel.update_datalim([(0, 0), *places])
    panel.autoscale_view()
    frame = window or (panel.get_xlim(), panel.get_ylim())
    shares = np.linspace(1e-9, 1, 200)  # off the axes, on which a rate may be zero all along
    grid = np.meshgrid(*(max(low, 0) + (high - max(low, 0)) * shares for low, high in frame))
    for name in portrait.nullclines:
        _nullcline(panel, portrait, name, grid)
    for formula in portrait.contours.values():
        heights = np.ma.masked_invalid(_heights(portrait, formula, *grid))
        if heights.count() and heights.min() < heights.max():
            levels = np.unique(np.quantile(heights.compressed(), _SHARES))
            panel.contour(*grid, heights, levels, colors="#8C6BB1", linewidths=0.6)
    for stability, fill in _FILLS.items():
        if own := [xy for xy, p in zip(places, points, strict=True) if p.stability == stability]:
            panel.plot(*np.transpose(own), "ko", fillstyle=fill, label=stability)
    panel.set(xlim=_padded(*frame[0]), ylim=_padded(*frame[1]))
    if panel.get_legend_handles_labels()[0]:
        panel.legend(fontsize=8, loc="upper right")


def _padded(low: float, high: float) -> tuple[float, float]:
    """A range with room for what lies on an axis."""
    return low or -0.03 * high, high


def _nullcline(panel: Any, portrait: Portrait, name: str, grid: Sequence[Array]) -> None:
    model, (xs, ys) = portrait.model, grid
    style = {"color": colours(model.compartments)[name], "linewidth": 1.2}
    top = sp.numer(sp.together(model.change[name]))  # a pole changes the sign too
    heights = np.ma.masked_invalid(_heights(portrait, top, xs, ys))
    if heights.count() and heights.min() < 0 < heights.max():
        panel.contour(xs, ys, heights, [0], colors=style["color"], linewidths=style["linewidth"])
    for edge in ((xs[0], 0 * xs[0]), (0 * ys[:, 0], ys[:, 0])):
        if not _heights(portrait, top, *edge).any():
            panel.plot(*edge, **style)
    panel.plot([], [], label=portrait.label(name), **style)


def _heights(portrait: Portrait, formula: sp.Expr, xs: Array, ys: Array) -> Array:
    model, plane = portrait.model, dict(zip(portrait.axes, (xs, ys), strict=True))
    state = [plane.get(name, 0.0) for name in model.compartments]
    (values,) = numeric.function(model, [formula])(0.0, state, numeric.parameter_values(model))
    return np.broadcast_to(values, xs.shape)
