"""Move many states forward, each under its own parameters. A run that fails becomes NaN.

States are (compartments, runs) and parameters (parameters, runs). Both classes return
(compartments, times, runs).
"""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from epilib.model.errors import EpilibError, SolverError
from epilib.model.model import Model
from epilib.model.numeric import Array, stacked
from epilib.model.schedule import pulse_times, switch_times
from epilib.simulation.maps import Map
from epilib.simulation.ode import RTOL, Ode, lsoda

ROUGH_RTOL = 1e-7
MAX_EVALUATIONS = 200_000  # of one solve, so that a wild trial costs little


class MapRuns:
    """Iterates of a map, all runs in each NumPy call."""

    precision = 1e-14

    def __init__(self, model: Model) -> None:
        self.model, self.map = model, Map(model)

    def free_run(self, x: Array, p: Array, times: Array, rough: bool) -> Array:
        result = np.empty((len(x), times.size, x.shape[1]))
        if x.shape[1] <= 4:  # scalars are several times faster than short arrays
            for run in range(x.shape[1]):
                self._iterate(list(x[:, run]), list(p[:, run]), times, result[..., run])
        else:
            self._iterate(list(x), list(p), times, result)
        return result

    def _iterate(self, x: list[Any], p: list[Any], times: Array, result: Array) -> None:
        orbit, steps = self.map.orbit(x, p), np.diff(times, prepend=-1).astype(int)
        for row, ahead in enumerate(steps.tolist()):
            x = next(islice(orbit, ahead - 1, None)) if ahead else x
            for i, value in enumerate(x):
                result[i, row] = value

    def one_step(self, x: Array, p: Array, starts: Array, stops: Array, rough: bool) -> Array:
        """From the states x, (compartments, times), at `starts` to `stops`."""
        result, gaps = np.empty((*x.shape, p.shape[1])), (stops - starts).astype(int)
        for gap in np.unique(gaps):
            on = np.flatnonzero(gaps == gap)
            orbit = self.map.orbit(x[:, on, None], p, starts[on, None])
            result[:, on] = stacked(next(islice(orbit, gap, None)), (on.size, p.shape[1]))
        return result


class OdeRuns:
    """Solutions of an ODE, one run after another. `failure` is why the last bad one failed."""

    precision = RTOL

    def __init__(self, model: Model) -> None:
        self.model, self.ode, self.failure = model, Ode(model), ""
        self.f, self.calls = self.ode.f, 0
        self.ode.f = self._rates

    def free_run(self, x: Array, p: Array, times: Array, rough: bool) -> Array:
        def solve(run: int) -> Array:
            start = x[:, run]
            tolerances = (ROUGH_RTOL, 1e-14 * (start.max() or 1)) if rough else (RTOL, None)
            return self.ode.solve(start, p[:, run], times, *tolerances).T

        return self._each(solve, (len(x), times.size, p.shape[1]))

    def one_step(self, x: Array, p: Array, starts: Array, stops: Array, rough: bool) -> Array:
        """From the states x, (compartments, times), at `starts` to `stops`."""
        rtol = ROUGH_RTOL if rough else RTOL
        shape = (*x.shape, p.shape[1])
        return self._each(lambda run: self._across(x, p[:, run], starts, stops, rtol), shape)

    def _rates(self, t: Any, x: Any, p: Any) -> list[Any]:
        self.calls += 1
        if self.calls > MAX_EVALUATIONS:
            raise SolverError(f"one solve needed more than {MAX_EVALUATIONS:,} evaluations.")
        return self.f(t, x, p)

    def _each(self, solve: Callable[[int], Array], shape: tuple[int, ...]) -> Array:
        result = np.full(shape, np.nan)
        for run in range(shape[-1]):
            self.calls = 0
            try:
                result[..., run] = solve(run)
            except EpilibError as error:
                self.failure = str(error)
        return result

    def _across(self, x: Array, p: Array, starts: Array, stops: Array, rtol: float) -> Array:
        """Cross all the intervals together, each halting at its pulses and switches."""
        pulses = pulse_times(self.model, p, stops[-1])
        halts = np.unique(
            [*(t for t, _ in pulses), *switch_times(self.model, p, stops[-1]), np.inf]
        )
        x, now = x.copy(), starts.copy()
        while (on := np.flatnonzero(now < stops)).size:
            end = np.minimum(halts[np.searchsorted(halts, now[on], side="right")], stops[on])
            x[:, on], now[on] = self._together(x[:, on], p, now[on], end, rtol), end
            for index, jump in enumerate(self.ode.jumps):
                due = on[np.isin(end, [t for t, which in pulses if which == index])]
                x[:, due] = stacked(jump(now[due], x[:, due], p), due.shape)
        return x

    def _together(self, x: Array, p: Array, starts: Array, stops: Array, rtol: float) -> Array:
        """One banded system, on a clock that runs from 0 to 1 in every interval."""
        n, spans = len(x), stops - starts

        def rates(clock: float, y: Array) -> Array:
            rows = self._rates(starts + clock * spans, y.reshape(-1, n).T, p)
            return (stacked(rows, spans.shape) * spans).T.ravel()

        options = {"rtol": rtol, "atol": 1e-14 * (np.abs(x).max() or 1), "mxstep": 5000}
        clock, band = np.array([0.0, 1.0]), {"ml": n - 1, "mu": n - 1}
        if (y := lsoda(rates, x.T.ravel(), clock, **band, **options)) is None:
            raise SolverError("the solver could not get from one row to the next.")
        return y[-1].reshape(-1, n).T
