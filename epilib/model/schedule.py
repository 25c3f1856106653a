"""The times at which a solver must stop: pulses, and switches written with t."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from epilib.model import numeric
from epilib.model.arithmetic import derivative
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.model.parser import TIME

MAX_PULSES = 1_000_000


def pulse_times(model: Model, p: Array, until: float) -> list[tuple[float, int]]:
    """(time, index of the pulse) up to `until`; simultaneous ones are in the model's order."""
    if not model.pulses:
        return []
    periods = numeric.function(model, [pulse.every for pulse in model.pulses])
    events = []
    for index, period in enumerate(periods(0, np.zeros(len(model.state)), p)):
        if not period > 0 or until / period > MAX_PULSES:
            raise InputError(
                f"a pulse every {period:g} until {until:g} passes the limit of {MAX_PULSES:,} "
                "pulses. Lengthen the period or shorten the run."
            )
        count = int(until / period * (1 + 1e-13))
        events += [(min(float(f"{n * period:.14g}"), until), index) for n in range(1, count + 1)]
    return sorted(events)


def switch_times(model: Model, p: Array, until: float) -> list[float]:
    """Where a coefficient turns sharply: steps, corners, and the centres of tanh and exp.

    Waves are also cut at their peaks and troughs, so that no step spans a whole period.
    """
    times: list[float] = []
    origin = np.zeros(len(model.state))
    for signal in dict.fromkeys(signals(model)):  # inner functions first
        f = numeric.function(model, [signal])

        def value(t: Array | float, f: numeric.Function = f) -> Array:
            return f(t, origin, p)[0]

        grid = np.unique(np.r_[np.linspace(0, until, 100_001), times])
        with np.errstate(all="ignore"):
            signs = np.sign(value(grid) + 0 * grid)
        changes = np.flatnonzero(signs[:-1] * signs[1:] < 0)
        times += [brentq(value, grid[i], grid[i + 1], xtol=1e-14) for i in changes]
        edges = np.flatnonzero((signs[:-1] == 0) != (signs[1:] == 0))
        times += grid[edges + (signs[edges] != 0)].tolist()
    return sorted({t for t in times if 0 < t < until})


def signals(model: Model) -> Iterator[sp.Expr]:
    """Functions of time alone whose zeros are the switches."""
    for equation in model.equations.values():
        for node in sp.postorder_traversal(equation):
            if isinstance(node, sp.Min | sp.Max):
                found = [a - b for a, b in combinations(node.args, 2)]
            elif isinstance(node, sp.sin | sp.cos):
                found = [derivative(node, TIME)]
            elif isinstance(node, sp.Abs | sp.Heaviside | sp.tanh | sp.exp):
                found = [derivative(node.args[0], TIME), node.args[0]]
            elif node.is_Pow:
                found = [derivative(node.base, TIME), node.base]
            else:
                continue
            yield from (f for f in found if f.has(TIME) and not f.has(*model.state))
