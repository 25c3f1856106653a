"""A model's flow diagram, laid out from its flows."""

from collections import defaultdict
from typing import Any

import sympy as sp

from epilib.display.figures import axes, colours, label
from epilib.model.errors import InputError
from epilib.model.latex import latex
from epilib.model.model import Model

_GAP, _HALF = 2.4, 0.32  # between the centres of boxes; half a box's side


def diagram(model: Model, ax: Any = None) -> Any:
    """Draw the compartments in a row, with an arrow and its rate for each flow."""
    if not model.flows:
        raise InputError("a flow diagram needs flows. Write the model with flows, not equations.")
    rates: dict[tuple[str | None, str | None], sp.Expr] = defaultdict(int)
    for source, target, rate in model.written.flows:
        rates[source, target] += rate
    x = {name: _GAP * i for i, name in enumerate(model.compartments)}
    width = _GAP * (len(x) - 1) + 3
    ax = ax or axes(figsize=(max(4.5, 0.72 * width), 2.6))
    for name, colour in colours(model.compartments).items():
        box = {"boxstyle": "round,pad=0.55", "facecolor": f"{colour}33", "edgecolor": colour}
        ax.text(x[name], 0, label(name), ha="center", va="center", size=14, bbox=box)
    top = 0.0
    for (source, target), rate in rates.items():
        text = _mathtext(min(rate, sp.factor_terms(rate), key=lambda form: len(latex(form))))
        if source and target:
            two_way = (target, source) in rates
            top = max(top, _transfer(ax, x[source], x[target], text, two_way))
        elif source:
            _arrow(ax, (x[source], -_HALF - 0.08), (x[source], -1.0))
            ax.text(x[source], -1.05, text, ha="center", va="top")
        elif target:
            top = max(top, _inflow(ax, x[target], text))
    ax.set(xlim=(-1.6, width - 1.6), ylim=(-1.5, top + 0.5), aspect="equal")
    ax.set_axis_off()
    return ax


def _mathtext(rate: sp.Expr) -> str:
    tex = (
        latex(rate).replace(r"\frac", r"\dfrac").replace(r"\left|{", "|{").replace(r"\right|", "|")
    )
    return f"${tex}$"


def _arrow(ax: Any, start: tuple[float, float], end: tuple[float, float], bend: float = 0) -> None:
    style = {"arrowstyle": "-|>", "color": "#333333", "connectionstyle": f"arc3,rad={bend}"}
    ax.annotate("", end, start, arrowprops=style, annotation_clip=False)


def _inflow(ax: Any, x: float, text: str) -> float:
    if x == 0:
        _arrow(ax, (-1.4, 0), (-_HALF - 0.08, 0))
        ax.text(-0.95, 0.1, text, ha="center", va="bottom")
        return 0.4
    _arrow(ax, (x, 1.0), (x, _HALF + 0.08))
    ax.text(x, 1.05, text, ha="center", va="bottom")
    return 1.1


def _transfer(ax: Any, start: float, end: float, text: str, two_way: bool) -> float:
    """Draw one arrow between boxes, and return the height that it reaches."""
    span, middle, edge = end - start, (start + end) / 2, _HALF + 0.08
    if abs(span) < 1.5 * _GAP:
        way = 1 if span > 0 else -1
        y = 0.1 * way * two_way
        _arrow(ax, (start + way * edge, y), (end - way * edge, y))
        ax.text(middle, y + 0.1 * way, text, ha="center", va="bottom" if way > 0 else "top")
        return 0.5
    rise = 0.3 * abs(span) / _GAP + (0.1 if span > 0 else 0.65)
    _arrow(ax, (start, edge), (end, edge), bend=-2 * rise / span)
    ax.text(middle, edge + rise + 0.05, text, ha="center", va="bottom")
    return edge + rise + 0.1
