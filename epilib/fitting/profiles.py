"""Profile-likelihood intervals: hold one unknown, refit the rest, and see how the fit worsens.

Under least squares a value is inside the interval while SSE ≤ SSE_min + s² F(level; 1, n − k), with
s² the residual variance. For counts, −2 log L may rise by χ²(level; 1) (Venzon and Moolgavkar,
Applied Statistics 37, 1988).
"""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from epilib.display.figures import axes, label
from epilib.display.markup import Html, Shown, Verbatim, prose, table
from epilib.fitting.descent import Effort
from epilib.fitting.identifiability import Sensitivities, listed
from epilib.fitting.likelihoods import LEAST_DISPERSION, NegativeBinomial, crossing
from epilib.fitting.problem import Problem
from epilib.fitting.profile_walks import FAR, Point, Walks
from epilib.model.errors import InputError
from epilib.model.numeric import Array


@dataclass(frozen=True, repr=False, eq=False)
class Profiles(Shown):
    """`intervals[name]` is (low, high); a side that the data leave open is the bound, or infinite.

    `warnings` says in words which sides those are, and which ends a fresh fit could not confirm.
    `dispersion` is the interval of a negative binomial's k.
    """

    intervals: Mapping[str, tuple[float, float]]
    warnings: tuple[str, ...]
    _level: float
    _threshold: float  # the sum of squares at an interval's ends
    _estimates: Mapping[str, float]
    _curves: Mapping[str, tuple[Array, Array]]  # values, and sums of squares
    dispersion: tuple[float, float] | None = None
    _measure: str = "SSE"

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
                panel.set_ylabel(f"rise in {self._measure}")
        return ax

    def _shown(self) -> Html:
        rows = [
            [sp.Symbol(k), self._estimates[k], *(_end(x) for x in ends)]
            for k, ends in self.intervals.items()
        ]
        if self.dispersion:
            rows.append(["Dispersion", self._estimates[""], *map(_end, self.dispersion)])
        share = f"{100 * self._level:g}%"
        return with_notes(table(rows, ["", "Estimate", f"{share} from", "to"]), *self.warnings)


def with_notes(shown: Html, *notes: str) -> Html:
    """A table with sentences under it."""
    html = "".join(f"<p>{prose(Verbatim(note))}</p>" for note in notes)
    return Html(shown.html + html, "\n\n".join([shown.text, *notes]))


def _end(value: float) -> Any:
    return value if np.isfinite(value) else "∞" if value > 0 else "−∞"


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level is {level}. Give a fraction, such as 0.95.")


def profile(
    problem: Problem, known: list[Point], local: Sensitivities, level: float, seconds: float
) -> Profiles:
    """The profiles about the first of the `known` minima, which is the best."""
    require_level(level)
    if problem.n <= problem.k:
        raise InputError("intervals need more observations than free values. Free fewer.")
    unknowns, (best, least) = problem.unknowns, known[0]
    rise = local.variance * problem.likelihood.quantile(level, problem.k)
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
    likelihood, spread = problem.likelihood, None
    if isinstance(likelihood, NegativeBinomial):
        estimates[""] = likelihood.dispersion(problem.means(best[None])[0])  # no name is empty
        low_k, high_k = (
            _dispersion_end(walks, likelihood, estimates[""], limit)
            for limit in (LEAST_DISPERSION, likelihood.most)
        )
        spread = (
            low_k * (low_k > LEAST_DISPERSION),
            high_k if high_k < likelihood.most else np.inf,
        )
    measure = "SSE" if likelihood.name == "normal" else "−2 log L"
    notes = tuple(_warnings(walks, measure))
    return Profiles(intervals, notes, level, least + rise, estimates, curves, spread, measure)


def _dispersion_end(walks: Walks, likelihood: NegativeBinomial, k: float, limit: float) -> float:
    """Move k out as far as the predictions allow, refit them there, and repeat."""
    problem, z = copy(walks.problem), walks.origin[None]
    problem.likelihood = held = copy(likelihood)

    def room(m: Array, k: float) -> float:
        return walks.least + walks.rise - float(np.sum(held.given(m, np.array([[k]])) ** 2))

    for _ in range(20):
        last, k = k, crossing(partial(room, problem.means(z)), k, limit)
        if k == limit or abs(k / last - 1) < 1e-4:
            break
        held.held = k
        z = problem.minimise(z, Effort(1e-5, 1e-6, 20), walks.deadline, rough=False).z
    return k


def _warnings(walks: Walks, measure: str) -> Iterator[str]:
    names = walks.problem.unknowns.names
    open_sides = [side for side, end in walks.ends.items() if end is None]
    if loose := sorted({i for i, sign in open_sides if (i, sign) not in walks.unsure}):
        yield (
            f"The data do not close the interval of {listed([names[i] for i in loose])}: on one "
            f"side or both, the fit stays good as far as the bound, or over a factor of {FAR:,.0f}."
        )
    if unsure := [
        f"the {'upper' if s > 0 else 'lower'} end of {names[i]}" for i, s in walks.unsure
    ]:
        yield (
            f"A fresh fit could not confirm {listed(unsure)}: the profile stalls or jumps there, "
            "so the true interval may differ. Give bounds, or free fewer values."
        )
    least = min(sse for points in walks.seen for _, sse in points)
    if least < walks.least - walks.rise / 20:
        yield (
            f"The profiles met a better fit ({measure} lower by {walks.least - least:.6g}), so the "
            "intervals are too wide. Fit again with more starts."
        )
