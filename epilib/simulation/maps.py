"""Iterate x_{n+1} = f(x_n, n). Nothing is clipped."""

from collections import defaultdict

import numpy as np

from epilib.model import numeric
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.numeric import DIVERGED, Array
from epilib.model.schedule import pulse_times
from epilib.simulation.ode import jumps

MAX_STEPS = 10_000_000


def whole_steps(times: Array) -> Array:
    """`times` as step numbers."""
    if (odd := times[times != np.round(times)]).size:
        raise InputError(f"a map moves in whole steps, and {odd[0]:g} is not one. Use integers.")
    return times.astype(int)


def iterate(model: Model, x: Array, p: Array, times: Array) -> tuple[Array, int | None, int | None]:
    """The states at the steps `times`, the first negative step, and the step of divergence."""
    if (last := times[-1]) > MAX_STEPS:
        raise InputError(f"{last:,.12g} steps pass the limit of {MAX_STEPS:,}. Use epilib.sweep.")
    steps = whole_steps(times)
    f, after = numeric.function(model, model.equations.values()), jumps(model)
    pulses = defaultdict(list)
    for when, index in pulse_times(model, p, float(steps[-1])):
        pulses[int(whole_steps(np.array([when]))[0])].append(after[index])
    wanted, index_of = np.unique(steps, return_inverse=True)
    rows = dict(zip(wanted.tolist(), range(wanted.size), strict=True))
    values, state, negative = np.full((wanted.size, x.size), np.nan), list(x), None
    with np.errstate(all="ignore"):
        for n in range(steps[-1] + 1):
            if n:
                state = f(np.float64(n - 1), state, p)
                for jump in pulses.get(n, ()):
                    state = jump(np.float64(n), state, p)
            if negative is None and min(state) < 0:
                negative = n
            if not sum(map(abs, state)) < DIVERGED:
                return values[index_of], negative, n
            if n in rows:
                values[rows[n]] = state
    return values[index_of], negative, None
