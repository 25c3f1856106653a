"""Iterate x_{n+1} = f(x_n, n). Nothing is clipped."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from epilib.model import numeric
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.numeric import DIVERGED, Array
from epilib.model.schedule import pulse_times
from epilib.simulation.ode import jumps

MAX_STEPS = 10_000_000
_START = np.float64(0)  # so that 1/t is infinite there, and no exception


class Map:
    """A map with its pulses. Each compartment and parameter may be a number or an array."""

    def __init__(self, model: Model, module: str = "numpy") -> None:
        self.f, self.jumps = numeric.function(model, model.equations.values(), module), jumps(model)
        self.periods = numeric.function(model, [pulse.every for pulse in model.pulses])

    def orbit(self, x: Any, p: Any, n: Any = _START) -> Iterator[Any]:
        """x, which is the state at step n, and each state after it."""
        f, pulses = self.f, list(zip(self.periods(n, x, p), self.jumps, strict=True))
        while True:
            yield x
            x, n = f(n, x, p), n + 1
            for period, jump in pulses:
                if np.any(due := n % np.round(period, 9) == 0):
                    x = [np.where(due, new, old) for new, old in zip(jump(n, x, p), x, strict=True)]

    def undefined(self, x: Any, p: Any, n: int) -> bool:
        """Whether the step from x meets something such as 0/0 or log 0 before any overflow."""
        try:
            with np.errstate(all="raise", under="ignore"):
                list(islice(self.orbit(x, p, np.float64(n)), 2))
        except FloatingPointError as error:
            return "overflow" not in str(error)
        return False


def whole_steps(times: Array) -> Array:
    """`times` as step numbers."""
    if (odd := times[times != np.round(times)]).size:
        raise InputError(f"a map moves in whole steps, and {odd[0]:g} is not one. Use integers.")
    return times.astype(int)


def iterate(
    model: Model, x: Array, p: Array, times: Array
) -> tuple[Array, int | None, int | None, int | None]:
    """The states at the steps `times`, then three steps that may be None.

    They are the first with a negative value, the first with no bounded value, and the one at
    which the rates are undefined, if that is why.
    """
    if (last := times[-1]) > MAX_STEPS:
        raise InputError(f"{last:,.12g} steps pass the limit of {MAX_STEPS:,}. Use epilib.sweep.")
    steps = whole_steps(times)
    whole_steps(np.array([when for when, _ in pulse_times(model, p, float(steps[-1]))]))
    wanted, index_of = np.unique(steps, return_inverse=True)
    rows = dict(zip(wanted.tolist(), range(wanted.size), strict=True))
    values, negative = np.full((wanted.size, x.size), np.nan), None
    rule, before = Map(model), list(x)
    with np.errstate(all="ignore"):
        for n, state in zip(range(steps[-1] + 1), rule.orbit(before, p), strict=False):
            if negative is None and min(state) < 0:
                negative = n
            if not sum(map(abs, state)) < DIVERGED:
                undefined = not np.isfinite(state).all() and rule.undefined(before, p, n - 1)
                return values[index_of], negative, n, n - 1 if undefined else None
            before = state
            if n in rows:
                values[rows[n]] = state
    return values[index_of], negative, None, None
