"""Where each run of a sweep must stop, and the time step of its noise."""

from collections.abc import Iterator
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from epilib.display.progress import progress
from epilib.model import numeric
from epilib.model.arithmetic import derivative
from epilib.model.numeric import Array
from epilib.model.parser import TIME
from epilib.sweeps.runs import Runs, require
from epilib.sweeps.system import noise_terms

MAX_TICKS = 1_000_000
MAX_BRANCHES = 16
NEVER = 1e300

Clock = tuple[Array, Array]  # for each run, the first time and the period


def pulse_clocks(runs: Runs, until: float) -> list[Clock]:
    """A clock for each pulse."""
    periods = runs.evaluate(pulse.every for pulse in runs.model.pulses)
    for number, period in enumerate(periods, 1):
        what = f"the period of pulse {number}"
        require((period > 0) & (period < np.inf), period, what, "Give it a value above 0.")
        _limit(period, until, what)
        if runs.model.discrete:
            require(period == np.round(period), period, what, "A map needs whole steps.")
    return [(period, period) for period in periods]


def switches(runs: Runs, until: float) -> tuple[list[Clock], Array, Array]:
    """The times that `schedule.switch_times` finds, for all runs: clocks, a table, and its rows.

    The zeros of a line, a broken line or a plain wave are clocks. Any others are searched for,
    once for each distinct value of the parameters that they depend on.
    """
    model, plain, others = runs.model, [], []
    if not model.discrete and any(f.has(TIME) for f in model.equations.values()):
        from epilib.model.schedule import signals  # SciPy is slow to import

        for signal in signals(model):
            branches = list(islice(_branches(signal), MAX_BRANCHES + 1))
            parts = [part for branch in branches for part in _factors(branch)]
            if len(branches) <= MAX_BRANCHES and all(map(_is_plain, parts)):
                plain += parts
            else:
                others.append(signal)
    clocks = [_zeros(runs, signal, until) for signal in dict.fromkeys(plain)]
    if not others:
        return clocks, np.full((1, 1), np.inf), runs.spread(0)
    return clocks, *_searched(runs, others, until)


def _searched(runs: Runs, signals: list[sp.Expr], until: float) -> tuple[Array, Any]:
    from epilib.model.schedule import switch_times

    model = runs.model
    names = [k for k in runs.swept if any(signal.has(sp.Symbol(k)) for signal in signals)]
    keys = np.column_stack([runs.spread(0), *(runs.swept[k] for k in names)])
    distinct, groups = np.unique(keys, axis=0, return_inverse=True)
    p, found = numeric.parameter_values(model), []
    with progress(len(distinct), "switch times") as bar:
        for key in distinct:
            p[[list(model.parameters).index(k) for k in names]] = key[1:]
            found.append(switch_times(model, p, until))
            bar.update()
    width = 1 + max(map(len, found))
    return np.array([times + [np.inf] * (width - len(times)) for times in found]), groups.ravel()


def _branches(signal: sp.Expr) -> Iterator[sp.Expr]:
    """Formulas without corners in t, one of which equals `signal` at any time."""
    for node in sp.postorder_traversal(signal):
        if isinstance(node, sp.Abs | sp.sign | sp.Min | sp.Max | sp.Heaviside) and node.has(TIME):
            sides = {sp.Abs: (node.args[0], -node.args[0]), sp.sign: (1, -1), sp.Heaviside: (1, 0)}
            for side in sides.get(node.func, node.args):
                yield from _branches(signal.xreplace({node: sp.S(side)}))
            return
    yield signal


def _factors(signal: sp.Expr) -> Iterator[sp.Expr]:
    """The parts of a product whose zeros are its zeros."""
    for factor in sp.Mul.make_args(signal):
        if factor.is_Pow and not factor.exp.has(TIME):
            yield from _factors(factor.base)
        elif factor.has(TIME) and not isinstance(factor, sp.exp):
            yield factor


def _line(signal: sp.Expr) -> sp.Expr:
    """The argument of a wave, taken as a sine; any other signal itself."""
    if isinstance(signal, sp.sin | sp.cos):
        return signal.args[0] + (sp.pi / 2 if isinstance(signal, sp.cos) else 0)
    return signal


def _is_plain(signal: sp.Expr) -> bool:
    return not derivative(_line(signal), TIME).has(TIME)


def _zeros(runs: Runs, signal: sp.Expr, until: float) -> Clock:
    """The zeros after t = 0 of a line, or of its sine or cosine."""
    line = _line(signal)
    offset, slope = runs.evaluate([line, derivative(line, TIME)])
    with np.errstate(all="ignore"):
        first, period = -offset / slope, np.full_like(slope, NEVER)
        if line is not signal:
            period = np.fmin(np.pi / np.abs(slope), NEVER)
            _limit(period, until, "half the period of a wave")
            first = np.where(first % period > 0, first % period, period)
    return np.where((first > 0) & (first < NEVER), first, NEVER), period


def _limit(period: Array, until: float, what: str) -> None:
    remedy = f"That passes the limit of {MAX_TICKS:,} in a run. Lengthen it, or stop earlier."
    require(period * (1 + 1e-12) >= until / MAX_TICKS, period, what, remedy)


def noise_steps(runs: Runs, start: list[Array], until: float) -> Array:
    """The default span of noise: a tenth of the shortest time scale at the start, within limits."""
    model = runs.model
    rates = [derivative(f, x) for f, x in zip(model.equations.values(), model.state, strict=True)]
    rates += [g**2 for _, g, relative in noise_terms(model) if relative]
    sizes = (np.where(np.isfinite(r), np.abs(r), 0) for r in runs.evaluate(rates, start))
    count = np.clip(np.ceil(reduce(np.maximum, sizes) * until / 100), 1, 1000) * 1000
    return until / count
