"""Where orbits end up: orbit diagrams, and the largest Lyapunov exponent. Nothing is clipped."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from epilib.bifurcation.tangents import direction, stretching, with_tangent
from epilib.display.figures import axes, colours, label
from epilib.display.markup import Verbatim, prose
from epilib.model import numeric
from epilib.model.errors import InputError, SolverError
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.model.reading import member
from epilib.simulation.ode import Ode
from epilib.simulation.sweep import sweep
from epilib.sweeps.runs import Runs

MAX_STEPS = 1_000_000
MAX_VALUES = 100_000_000
Vary = Mapping[str, Any]


@dataclass(frozen=True, repr=False, eq=False)
class _Runs:
    model: Model
    name: str | None
    grid: Array
    negative_at: Array
    diverged_at: Array

    @property
    def note(self) -> str:
        """Which runs went negative or diverged, and when; empty if none did."""
        unit, told = "step " if self.model.discrete else "t = ", []
        for what, when in {"went negative": self.negative_at, "diverged": self.diverged_at}.items():
            if (hit := np.flatnonzero(~np.isnan(when))).size:
                at = f"at {unit}{when[hit[0]]:.7g}"
                if self.name is None:
                    told.append(f"The run {what} {at}.")
                else:
                    first = f"the first of them, {self.name} = {self.grid[hit[0]]:.4g}, {at}"
                    told.append(f"{hit.size} of {when.size} runs {what}; {first}.")
        return " ".join(told)

    def _axes(self, ax: Any, y: str) -> Any:
        """Labelled axes, with a tick along the top for each run that failed."""
        ax = ax or axes()
        ax.set(xlabel=label(self.name or "run"), ylabel=y)
        lost, negative = ~np.isnan(self.diverged_at), ~np.isnan(self.negative_at)
        marks = {"went negative": (negative & ~lost, "0.7"), "diverged": (lost, "black")}
        for what, (hit, colour) in marks.items():
            if hit.any():
                top = {"transform": ax.get_xaxis_transform(), "clip_on": False}
                ax.plot(self.grid[hit], np.ones(hit.sum()), "|", color=colour, label=what, **top)
                ax.legend(
                    frameon=False,
                    fontsize=9,
                    handletextpad=0.4,
                    numpoints=12,  # a bar, as the ticks run together
                    loc="lower right",
                    bbox_to_anchor=(1, 1),
                    ncols=2,
                )
        return ax

    def _repr_html_(self) -> str:
        return f"<p>{prose(Verbatim(repr(self)))}</p>"


@dataclass(frozen=True, repr=False, eq=False)
class OrbitDiagram(_Runs):
    """The last states of one run for each value in `grid` of the parameter `name`.

    `values` has the shape (runs, kept states, compartments), and `diagram["I"]` is one
    compartment. `negative_at` and `diverged_at` hold each run's first such step, or NaN.
    """

    values: Array

    def __getitem__(self, compartment: str) -> Array:
        names = self.model.compartments
        return self.values[..., names.index(member(compartment, names, "compartment"))]

    def plot(self, compartment: str = "", ax: Any = None, **style: Any) -> Any:
        """Draw one compartment's states (by default the first infected) above each value."""
        name = compartment or (self.model.infected or self.model.compartments)[0]
        states, ax = self[name], self._axes(ax, label(name))
        own = {"color": colours(self.model.compartments).get(name), "ms": 0.8, "mew": 0}
        ax.plot(self.grid.repeat(states.shape[1]), states.ravel(), "o", **(own | style))
        return ax

    def __repr__(self) -> str:
        runs, kept, _ = self.values.shape
        return f"The last {kept} states for {runs} values of {self.name}. {self.note}".strip()


@dataclass(frozen=True, repr=False, eq=False)
class Lyapunov(_Runs):
    """The largest Lyapunov exponent: `value` for one run, or `values` along `grid`.

    It is NaN for a run that diverged. `negative_at` and `diverged_at` are as in an orbit diagram.
    """

    values: Array

    @property
    def value(self) -> float:
        """The exponent of the only run."""
        if self.values.size != 1:
            raise InputError(f"there is an exponent for each value of {self.name}. Read `values`.")
        return float(self.values[0])

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the exponent against the parameter, with a line at zero."""
        ax = self._axes(ax, "Lyapunov exponent")
        ax.axhline(0, color="0.7", linewidth=0.8)
        own = {"color": "black", "linewidth": 1, "marker": "o" if self.values.size == 1 else ""}
        ax.plot(self.grid, self.values, **(own | style))
        return ax

    def __repr__(self) -> str:
        known = self.values[~np.isnan(self.values)]
        if not known.size:
            return f"No Lyapunov exponent. {self.note}".strip()
        span = " to ".join(dict.fromkeys(f"{v:.4g}" for v in (known.min(), known.max())))
        unit = "a step" if self.model.discrete else "per unit of time"
        return f"Largest Lyapunov exponent: {span} {unit}. {self.note}".strip()


def orbit_diagram(
    model: Model, vary: Vary, *, transient: int = 1000, keep: int = 200, every: float | None = None
) -> OrbitDiagram:
    """Where the run from the initial state ends up, for each value of a parameter.

    Parameters:
        model: a map, or an ODE with seasons or pulses.
        vary: the values of one name, as in `{"h": array}`.
        transient: how many states to skip.
        keep: how many to keep after those.
        every: the steps between states, by default 1. An ODE needs a time, usually its period.

    Returns:
        The kept states for each value.

    Example:
        >>> logistic = {"equations": {"x": "r*x*(1 - x)"}, "initial": {"x": 0.3}}
        >>> model = epilib.Model(time="discrete", parameters={"r": 4}, **logistic)
        >>> epilib.orbit_diagram(model, {"r": [2]}, keep=2)["x"].round(6).tolist()
        [[0.5, 0.5]]
    """
    name, grid, x, _ = _starts(model, {} if vary is None else vary)
    if every is None and not model.discrete:
        raise InputError("an ODE's orbit is sampled once a period. Give that time as `every`.")
    every = 1 if every is None else every
    gap = _count("every", every, 1) if model.discrete else _time("every", every, 1e-300)
    skipped, count = _count("transient", transient, 0), _count("keep", keep, 1)
    if count * x.size > MAX_VALUES:
        raise InputError(f"the diagram passes {MAX_VALUES:,} numbers. Lower `keep`, or vary less.")
    runs = sweep(model, {name: grid}, times=gap * (skipped + 1.0 + np.arange(count)))
    return OrbitDiagram(model, name, grid, runs.negative_at, runs.diverged_at, runs.values)


def lyapunov_exponent(
    model: Model, vary: Vary | None = None, *, transient: float = 1000, length: float = 5000
) -> Lyapunov:
    """The mean rate at which nearby orbits part, from a tangent vector that is kept at length 1.

    It is positive for chaos, zero on an invariant circle or an ODE's limit cycle, and negative at
    a sink; its error falls no faster than 1/length.

    Parameters:
        model: a model without noise.
        vary: the values of one name, as in `{"h": array}`, for one run each.
        transient: how long to wait first. A map counts in steps, an ODE in its time.
        length: how long to measure for.

    Returns:
        The exponent, or one for each value.

    Example:
        >>> logistic = {"equations": {"x": "r*x*(1 - x)"}, "initial": {"x": 0.3}}
        >>> model = epilib.Model(time="discrete", parameters={"r": 4}, **logistic)
        >>> round(epilib.lyapunov_exponent(model).value, 2)  # ln 2
        0.69
    """
    name, grid, x, p = _starts(model, vary)
    if not model.discrete:
        span = _time("transient", transient, 0), _time("length", length, 1e-300)
        return Lyapunov(model, name, grid, *_stretching(model, x, p, *span))
    skipped, count = _count("transient", transient, 0), _count("length", length, 1)
    with np.errstate(all="ignore"):
        return Lyapunov(model, name, grid, *stretching(model, x, p, skipped, count))


def _stretching(model: Model, x: Array, p: Array, transient: float, length: float) -> Array:
    """For each run of an ODE: when it went negative, when it diverged, and its exponent."""
    ode, size = Ode(with_tangent(model)), len(x)
    times = np.r_[np.linspace(0, transient, 201), transient + np.linspace(0, length, 801)]
    found = np.full((3, x.shape[1]), np.nan)
    for i in range(x.shape[1]):
        try:
            run = ode.solve(np.r_[x[:, i], direction(size), 0], p[:, i], times, rtol=1e-8)
        except SolverError as error:
            raise SolverError(f"run {i + 1} of {x.shape[1]}: {error}") from None
        found[0, i] = min(times[(run[:, :size] < 0).any(axis=1)], default=np.nan)
        found[2, i] = (run[-1, -1] - run[200, -1]) / length
    return found


def _count(name: str, value: Any, least: int) -> int:
    if not (
        isinstance(value, Real) and least <= float(value) <= MAX_STEPS and float(value) % 1 == 0
    ):
        raise InputError(f"{name} is {value!r}. Make it a whole number, {least} to {MAX_STEPS:,}.")
    return int(float(value))


def _time(name: str, value: Any, least: float) -> float:
    if not (isinstance(value, Real) and least <= float(value) < np.inf):
        raise InputError(f"{name} is {value!r}. Give a finite time above 0.")
    return float(value)


def _starts(model: Model, vary: Vary | None) -> tuple[Any, Array, Array, Array]:
    """The varied name, its values, and the initial states and parameters with a column each."""
    if model.noise:
        raise InputError("a noisy model has no single orbit. Use model.replace(noise=None).")
    if vary is not None and (not isinstance(vary, Mapping) or len(vary) != 1):
        raise InputError('vary one name at a time, as in {"h": np.linspace(0.1, 0.5, 400)}.')
    runs = Runs(model, vary or {}, None)
    name, grid = next(iter(runs.swept.items()), (None, np.zeros(1)))
    for end in (grid.min(), grid.max()) if name else ():
        model.at({str(name): float(end)})  # refuses a negative start or period
    return name, grid.copy(), np.array(runs.initial()), numeric.stacked(runs.parameters, grid.shape)
