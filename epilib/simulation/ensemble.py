"""The result of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epilib.display.figures import axes, colours, label
from epilib.display.markup import Html, Shown, stacked, table
from epilib.model import numeric
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.simulation.trajectory import Trajectory


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Shown):
    """Many runs at times `t`; `values` has the shape (runs, times, compartments).

    `result["I"]`, or any formula, has the shape (runs, times), and `swept` holds the arrays that
    were swept. For each run, `negative_at` is the time (for a map, step) at which a compartment
    was first negative, and `diverged_at` the time at which the run left every bound or could not
    be solved further; its later values are NaN. Both are NaN for never. `solved_again` marks the
    runs that SciPy took over. `seed` repeats the noise.
    """

    model: Model
    swept: Mapping[str, Array]
    t: Array
    values: Array
    negative_at: Array
    diverged_at: Array
    solved_again: NDArray[np.bool_]
    seed: int | None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, formula: Any) -> Array:
        model = self.model
        if formula in model.compartments:
            return self.values[:, :, model.compartments.index(formula)]
        fixed = zip(model.parameters, numeric.parameter_values(model), strict=True)
        p = [self.swept[k][:, None] if k in self.swept else value for k, value in fixed]
        f = numeric.function(model, [model.expr(formula)])
        return f(self.t, self.values.transpose(2, 0, 1), p)[0] + np.zeros(self.values.shape[:2])

    __iter__ = None  # the keys are formulas; without this, a loop would try 0, 1, 2, ... for ever

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Which runs did not reach the last time."""
        return ~np.isnan(self.diverged_at)

    @property
    def note(self) -> str:
        """What happened to the runs, in words; empty if all stayed finite and non-negative."""
        counts = {
            "went negative": ~np.isnan(self.negative_at),
            self._failure() if self.model.discrete else "could not be finished": self.failed,
            "needed SciPy": self.solved_again,
        }
        told = [f"{which.sum():,} {what}" for what, which in counts.items() if which.any()]
        return f"Of {self._count()}, {' and '.join(told)}." if told else ""

    def run(self, index: int) -> Trajectory:
        """One run, with its own values in its model."""
        model = self.model.at({name: float(column[index]) for name, column in self.swept.items()})
        events = (self.negative_at[index], self.diverged_at[index])
        when = [None if np.isnan(time) else float(time) for time in events]
        if model.discrete and when[1] is not None:
            from epilib.simulation.maps import iterate  # SciPy is slow to import

            start = numeric.initial_values(model), numeric.parameter_values(model)
            when.append(iterate(model, *start, np.array([when[1]]))[3])
        return Trajectory(model, self.t, self.values[index], *when)

    def plot(self, *compartments: str, ax: Any = None) -> Any:
        """Draw the median and the middle 90% of the finished runs, and return the axes."""
        names = compartments or self.model.compartments
        ax, palette = ax or axes(), colours(self.model.compartments)
        for name in names:
            low, median, high = self._quantiles(name, slice(None))
            text = label(name) if name in palette else name
            (line,) = ax.plot(self.t, median, color=palette.get(name), label=text)
            ax.fill_between(self.t, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
        ax.set_xlabel(ax.get_xlabel() or ("step $n$" if self.model.discrete else "time $t$"))
        ax.set_ylabel(ax.get_ylabel() or (text if len(names) == 1 else "population"))
        if len(names) > 1:
            ax.legend(frameon=False, fontsize=9)
        if self.note:
            ax.set_title(self.note, loc="left", size=9)
        return ax

    def _failure(self) -> str:
        """How a map's runs failed. The kernel does not say, so the earliest few are repeated."""
        first = np.argsort(self.diverged_at)[: min(self.failed.sum(), 20)]
        undefined = [self.run(int(index)).undefined_at is not None for index in first]
        if not any(undefined):
            return "diverged"
        alike = all(undefined) and len(first) == self.failed.sum()
        return "met an undefined rate" if alike else "met an undefined rate or grew without bound"

    def _count(self) -> str:
        return f"{len(self):,} run{'s' * (len(self) != 1)}"

    def _quantiles(self, name: str, times: slice) -> Array:
        finished = self[name][~self.failed, times]
        if not finished.size:
            return np.full((3, finished.shape[1]), np.nan)
        return np.quantile(finished, [0.05, 0.5, 0.95], axis=0)

    def _shown(self) -> Html:
        rows = [
            [self.model.expr(name), *self._quantiles(name, slice(-1, None)).ravel()]
            for name in self.model.compartments
        ]
        header = [f"{self._count()} at t = {self.t[-1]:g}", "5%", "Median", "95%"]
        return stacked(table(rows, header), self.note)
