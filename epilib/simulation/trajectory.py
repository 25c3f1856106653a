"""One solution of a model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epilib.display.figures import axes, colours, label
from epilib.display.markup import Html, Shown, stacked, table
from epilib.model import numeric
from epilib.model.errors import UNDEFINED
from epilib.model.model import Model
from epilib.model.numeric import Array

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Shown):
    """The state at times `t`; `values` has the shape (times, compartments).

    `run["I"]` is one compartment, and any formula works too: `run["S + I"]`. `negative_at` is the
    first time (for a map, step) with a negative compartment. `diverged_at` is the step at which
    a map left every bound or had no value; from there its values are NaN. In the second case,
    `undefined_at` is the step at which its rates are undefined.
    """

    model: Model
    t: Array
    values: Array
    negative_at: float | None = None
    diverged_at: float | None = None
    undefined_at: float | None = None

    def __getitem__(self, formula: Any) -> Array:
        if formula in self.model.compartments:
            return self.values[:, self.model.compartments.index(formula)]
        f = numeric.function(self.model, [self.model.expr(formula)])
        value = f(self.t, self.values.T, numeric.parameter_values(self.model))[0]
        return value + np.zeros_like(self.t)

    __iter__ = None  # the keys are formulas; without this, a loop would try 0, 1, 2, ... for ever

    @property
    def final(self) -> dict[str, float]:
        """The last state."""
        return dict(zip(self.model.compartments, self.values[-1].tolist(), strict=True))

    @property
    def note(self) -> str:
        """What went wrong, in words; empty for a run that stayed finite and non-negative."""
        unit = "step " if self.model.discrete else "t = "
        events = {"goes negative": self.negative_at, "diverges": self.diverged_at}
        if undefined := self.undefined_at is not None:
            events = {"goes negative": self.negative_at, "has an undefined rate": self.undefined_at}
        told = [f"{what} at {unit}{when:g}" for what, when in events.items() if when is not None]
        return f"The run {' and '.join(told)}.{f' {UNDEFINED}' * undefined}" if told else ""

    def table(self) -> "pd.DataFrame":
        """A data frame with a column for each compartment, indexed by time."""
        import pandas as pd

        return pd.DataFrame(self.values, pd.Index(self.t, name="t"), list(self.model.compartments))

    def plot(self, *compartments: str, ax: Any = None, **style: Any) -> Any:
        """Draw compartments (by default all) against time, and return the axes."""
        names = compartments or self.model.compartments
        ax = ax or axes()
        palette = colours(self.model.compartments)
        for name in names:
            own = {"color": palette.get(name), "label": label(name) if name in palette else name}
            ax.plot(self.t, self[name], **(own | style))
        single = len(names) == 1 and names[0] in palette
        ax.set_xlabel(ax.get_xlabel() or ("step $n$" if self.model.discrete else "time $t$"))
        ax.set_ylabel(ax.get_ylabel() or (label(names[0]) if single else "population"))
        if len(names) > 1 or "label" in style:
            ax.legend(frameon=False, fontsize=9)
        if self.note:
            ax.set_title(self.note, loc="left", size=9)
        return ax

    def phase(self, x: str, y: str, ax: Any = None, **style: Any) -> Any:
        """Draw the orbit in the plane of two compartments, with a dot at its start."""
        ax = ax or axes()
        (line,) = ax.plot(self[x], self[y], **({"linewidth": 1.1} | style))
        ax.plot(self[x][0], self[y][0], "o", color=line.get_color(), markersize=3.5)
        ax.set(xlabel=label(x), ylabel=label(y))
        if "label" in style:
            ax.legend(frameon=False, fontsize=9)
        return ax

    def _shown(self) -> Html:
        rows = np.unique(np.linspace(0, len(self.t) - 1, 5).round().astype(int))
        header = [self.model.expr(name) for name in ("t", *self.model.compartments)]
        return stacked(table(np.c_[self.t, self.values][rows].tolist(), header), self.note)
