"""What a search minimises: the model's predictions against the observations."""

import time
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from epilib.fitting.descent import Effort, Minima, descend
from epilib.fitting.likelihoods import LIKELIHOODS
from epilib.fitting.observations import Observations
from epilib.fitting.quantities import Quantities
from epilib.fitting.runs import MapRuns, OdeRuns
from epilib.fitting.unknowns import Unknowns
from epilib.model import numeric
from epilib.model.errors import InputError, place
from epilib.model.model import Model
from epilib.model.numeric import Array, stacked
from epilib.model.schedule import pulse_times
from epilib.simulation.maps import whole_steps

MAX_STEPS = 100_000
BATCH = 5_000_000  # numbers held at once by the runs of a map


class Problem:
    """A likelihood's residuals, as a function of the unknowns' coordinates."""

    def __init__(
        self,
        model: Model,
        data: Observations,
        unknowns: Unknowns,
        *,
        one_step: bool,
        weights: Mapping[str, float],
        holdout_after: float,
        likelihood: str,
    ) -> None:
        self.model, self.data, self.unknowns, self.one_step = model, data, unknowns, one_step
        with place("observe"):
            self.quantities = Quantities(model, data.names)
        self.formulas = self.quantities.formulas
        self.p = numeric.parameter_values(model)
        self.weights = self._read_weights(weights)
        scored = np.isfinite(data.values) & (self.weights[:, None] > 0)
        scored[self.quantities.counted, 0] &= data.before >= 0
        if model.discrete:
            self._check_steps()
        if one_step:
            self._plan_steps()
            scored[:, : self.first] = False
        else:
            numeric.initial_values(model)
        self.fitted = scored & (data.t <= holdout_after)
        self.held_out = scored & ~self.fitted
        self.n, self.k = int(self.fitted.sum()), len(unknowns.names)
        if likelihood != "normal":
            self._check_counts(scored)
        cells = np.nonzero(self.fitted)
        self.likelihood = LIKELIHOODS[likelihood](data.values[cells], self.weights[cells[0]])

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("runs", "_functions")}

    @cached_property
    def runs(self) -> MapRuns | OdeRuns:
        return (MapRuns if self.model.discrete else OdeRuns)(self.quantities.system)

    @cached_property
    def _functions(self) -> tuple[numeric.Function, numeric.Function, numeric.Function]:
        """The initial state; the levels that rise; and the quantities, given those rises."""
        model, system, rises = self.model, self.quantities.system, self.quantities.rises
        initial = [model.initial.get(name, 0) for name in model.compartments]
        return (
            numeric.function(model, initial),
            numeric.function(system, rises.values()),
            numeric.function(system, self.formulas, beside=tuple(rises)),
        )

    @np.errstate(all="ignore")
    def predict(self, z: Array, t: Array, rough: bool = False) -> Array:
        """The observed quantities, as (quantities, times, points).

        A free run of levels takes any times; otherwise they are those of the first so many rows.
        """
        rows, (x, p) = t.size, self._inputs(z)
        rises = np.empty((0, rows, len(z)))
        if self.one_step:
            origins = self.origins[: rows - self.first]
            steps = self.states[:, origins], p, t[origins], t[self.first :]
            states = np.full((len(x), rows, len(z)), np.nan)
            states[:, self.first :] = self.runs.one_step(*steps, rough)
        else:
            counters = np.zeros((len(self.runs.model.state) - len(x), len(z)))
            ends = np.r_[max(self.data.before, 0), t] if self.quantities.rises else t
            states = self.runs.free_run(np.r_[x, counters], p, ends, rough)
            states[..., ~(x >= 0).all(axis=0)] = np.nan
            if self.quantities.rises:
                levels = stacked(self._functions[1](ends[:, None], states, p), states.shape[1:])
                states, rises = states[:, 1:], np.diff(levels, axis=1)
                rises[:, 0] *= 1 if self.data.before >= 0 else np.nan
        return stacked(self._functions[2](t[:, None], states, [*p, *rises]), (rows, len(z)))

    def means(self, z: Array, rough: bool = False) -> Array:
        """The predictions of the fitted cells, as (points, cells)."""
        quantity, row = np.nonzero(self.fitted)
        return self.predict(z, self.data.t[: row.max() + 1], rough)[quantity, row].T

    @np.errstate(all="ignore")
    def residuals(self, z: Array, rough: bool = False) -> Array:
        """The likelihood's residuals, as (points, residuals)."""
        return self.likelihood.residuals(self.means(z, rough))

    def spread(self) -> float:
        """The sum of squares left when each quantity is fitted by its mean."""
        columns = zip(self.data.values, self.fitted, strict=True)
        flat = [np.full(used.sum(), y[used].mean()) for y, used in columns if used.any()]
        return float(np.sum(self.likelihood.residuals(np.concatenate(flat)[None]) ** 2))

    def minimise(
        self, z: Array, effort: Effort, deadline: float, *, rough: bool, fixed: Any = False
    ) -> Minima:
        """Descend from each row of z, holding the entries where `fixed` is true.

        Starts that the deadline leaves untried are dropped from the end.
        """
        low, high = np.where(fixed, z, self.unknowns.low), np.where(fixed, z, self.unknowns.high)
        cells = (self.k + 1) * self.data.t.size * len(self.model.compartments)
        size = max(1, BATCH // cells) if self.model.discrete else 1
        f, parts = partial(self.residuals, rough=rough), []
        for first in range(0, len(z), size):
            part = slice(first, first + size)
            parts.append(descend(f, z[part], low[part], high[part], effort, deadline))
            if time.monotonic() > deadline:
                break
        return Minima(*map(np.concatenate, zip(*parts, strict=True)))

    def _inputs(self, z: Array) -> tuple[Array, Array]:
        """Initial states and parameters, one column for each point."""
        given = dict(zip(self.unknowns.names, self.unknowns.values(z).T, strict=True))
        own = zip(self.model.parameters, self.p, strict=True)
        p = stacked([given.get(name, value) for name, value in own], (len(z),))
        names = self.model.compartments
        own = zip(names, self._functions[0](0, np.zeros(len(names)), p), strict=True)
        return stacked([given.get(name, value) for name, value in own], (len(z),)), p

    def _read_weights(self, given: Mapping[str, float]) -> Array:
        weights = np.ones(len(self.formulas))
        with place("weights"):
            for name, weight in given.items():
                if (formula := self.quantities.read(str(name))) not in self.formulas:
                    raise InputError(f"{name} is not observed. Use {', '.join(self.data.names)}.")
                if not 0 <= weight < np.inf:
                    raise InputError(f"{name} has {weight}. Give a number that is 0 or more.")
                weights[[f == formula for f in self.formulas]] = weight
        return weights

    def _check_counts(self, scored: Any) -> None:
        data = self.data
        if not np.isin(self.weights, (0, 1)).all():
            raise InputError("a likelihood for counts sets its own weights. Give none, or 0.")
        for i, row in np.argwhere(scored & (data.values < 0)):
            raise InputError(
                f"column {data.columns[i]!r} has {data.values[i, row]:g} in {data.rows[row]}, and "
                "a count cannot be negative. Correct it, or empty the cell."
            )

    def _check_steps(self) -> None:
        t = self.data.t
        with place("the times, counted from t = 0"):
            if whole_steps(t)[-1] > MAX_STEPS:
                raise InputError(
                    f"{t[-1]:,.0f} steps pass the limit of {MAX_STEPS:,}. Give times in steps."
                )
        whole_steps(np.array([when for when, _ in pulse_times(self.model, self.p, t[-1])]))
        for name in self.unknowns.names:
            if any(pulse.every.has(sp.Symbol(name)) for pulse in self.model.pulses):
                raise InputError(f"{name} sets the whole steps between pulses. Keep it fixed.")

    def _plan_steps(self) -> None:
        """Each row is predicted from the last one before it that has every compartment."""
        if self.quantities.rises:
            raise InputError("a one-step fit compares states, not increases or flows. Run it free.")
        for x in self.model.state:
            if x.name in self.unknowns.names:
                raise InputError(
                    f"a one-step fit starts from the data, so the initial value of {x} plays no "
                    "part. Do not free it."
                )
            if x not in self.formulas:
                raise InputError(
                    f"a one-step fit starts each step from the observed state, and {x} is not "
                    "observed. Observe every compartment, or fit a free run."
                )
        self.states = self.data.values[[self.formulas.index(x) for x in self.model.state]]
        complete = np.flatnonzero(np.isfinite(self.states).all(axis=0))
        rows = self.data.t.size
        self.first = int(complete[0]) + 1 if complete.size else rows
        self.origins = complete[np.searchsorted(complete, np.arange(self.first, rows)) - 1]
