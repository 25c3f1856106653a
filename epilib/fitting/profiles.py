"""Profile-likelihood intervals: hold one unknown, refit the rest, and see how the fit worsens.

A value is inside the interval while SSE ≤ SSE_min + s² F(level; 1, n − k), with s² the residual
variance. This assumes independent errors of one variance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy.special import fdtri

from epilib.display.figures import axes, label
from epilib.display.markup import Html, Shown, Verbatim, prose, table
from epilib.fitting.identifiability import Sensitivities, listed
from epilib.fitting.problem import Problem
from epilib.fitting.profile_walks import FAR, Point, Walks
from epilib.model.errors import InputError
from epilib.model.numeric import Array


@dataclass(frozen=True, repr=False, eq=False)
class Profiles(Shown):
    """`intervals[name]` is (low, high); a side that the data leave open is the bound, or infinite.

    `warnings` says in words which sides those are.
    """

    intervals: Mapping[str, tuple[float, float]]
    warnings: tuple[str, ...]
    _level: float
    _threshold: float  # the sum of squares at an interval's ends
    _estimates: Mapping[str, float]
    _curves: Mapping[str, tuple[Array, Array]]  # values, and sums of squares

    def plot(self, ax: Any = None) -> Any:
        """Draw the profiles, one panel each, with the threshold dashed."""
        if not (chosen := list(self._curves)):
            raise InputError("nothing is free, so there is no profile to draw.")
        if ax is None:
            rows = -(-len(chosen) // 3)
            ax = axes(columns=-(-len(chosen) // rows), rows=rows, sharey=True)
            for spare in np.ravel(ax)[len(chosen) :]:
                spare.set_visible(False)
        if np.size(ax) < len(chosen):
            raise InputError(f"there are {len(chosen)} profiles. Give as many axes.")
        least = min(sse.min() for _, sse in self._curves.values())
        height = self._threshold - least
        for panel, name in zip(np.ravel(ax), chosen, strict=False):
            values, sse = self._curves[name]
            panel.plot(values, sse - least, ".-", color="#222222", linewidth=1.2, markersize=4)
            panel.axhline(height, color="#777777", linestyle="--", linewidth=1)
            panel.axvline(self._estimates[name], color="#AAAAAA", linewidth=0.8, zorder=0)
            panel.set(xlabel=label(name), ylim=(-0.08 * height, 1.8 * height))
            if values[0] > 0 and values[-1] > 30 * values[0]:
                panel.set_xscale("log")
            else:
                panel.locator_params(axis="x", nbins=4)
            if panel.get_subplotspec().is_first_col():
                panel.set_ylabel("rise in SSE")
        return ax

    def _shown(self) -> Html:
        rows = [
            [sp.Symbol(k), self._estimates[k], *(_end(x) for x in ends)]
            for k, ends in self.intervals.items()
        ]
        share = f"{100 * self._level:g}%"
        return with_notes(table(rows, ["", "Estimate", f"{share} from", "to"]), *self.warnings)


def with_notes(shown: Html, *notes: str) -> Html:
    """A table with sentences under it."""
    html = "".join(f"<p>{prose(Verbatim(note))}</p>" for note in notes)
    return Html(shown.html + html, "\n\n".join([shown.text, *notes]))


def _end(value: float) -> Any:
    return value if np.isfinite(value) else "∞" if value > 0 else "−∞"


def profile(
    problem: Problem, known: list[Point], local: Sensitivities, level: float, seconds: float
) -> Profiles:
    """The profiles about the first of the `known` minima, which is the best."""
    if not 0 < level < 1:
        raise InputError(f"the level is {level}. Give a fraction, such as 0.95.")
    if problem.n <= problem.k:
        raise InputError("intervals need more observations than free values. Free fewer.")
    unknowns, (best, least) = problem.unknowns, known[0]
    rise = local.variance * fdtri(1, problem.n - problem.k, level)
    walks = Walks(problem, known, local, rise, seconds)
    intervals, curves = {}, {}
    for i, name in enumerate(unknowns.names):
        low, high = walks.ends[i, -1], walks.ends[i, 1]
        intervals[name] = (
            float(unknowns.lower[i] if low is None else unknowns.values(low)[i]),
            float(unknowns.upper[i] if high is None else unknowns.values(high)[i]),
        )
        points = sorted((unknowns.values(z)[i], sse) for z, sse in walks.seen[i] if sse < np.inf)
        curves[name] = (np.array(points)[:, 0], np.array(points)[:, 1])
    estimates = dict(zip(unknowns.names, unknowns.values(best).tolist(), strict=True))
    return Profiles(intervals, tuple(_warnings(walks)), level, least + rise, estimates, curves)


def _warnings(walks: Walks) -> Iterator[str]:
    names = walks.problem.unknowns.names
    if loose := sorted({i for (i, _), end in walks.ends.items() if end is None}):
        yield (
            f"The data do not close the interval of {listed([names[i] for i in loose])}: on one "
            f"side or both, the fit stays good as far as the bound, or over a factor of {FAR:,.0f}."
        )
    least = min(sse for points in walks.seen for _, sse in points)
    if least < walks.least - walks.rise / 20:
        yield (
            f"The profiles met a better fit (SSE {least:.6g}), so the intervals are too wide. "
            "Fit again with more starts."
        )
