"""Follow many orbits at once, and with each a small displacement: v → Jv, or v' = Jv."""

from itertools import islice

import numpy as np
import sympy as sp

from epilib.analysis.stability import gradient, jacobian
from epilib.model import numeric
from epilib.model.model import Model
from epilib.model.numeric import DIVERGED, Array
from epilib.model.reading import Pulse
from epilib.simulation.maps import Map, whole_steps


def direction(size: int) -> Array:
    """A fixed unit vector with unrelated entries, so that no symmetry of a model traps it."""
    v = np.random.default_rng(0).uniform(0.5, 1.5, size)
    return v / np.linalg.norm(v)


def stretching(model: Model, x: Array, p: Array, skipped: int, count: int) -> Array:
    """For each column's orbit of a map: its first negative step, its divergence, its exponent."""
    size, runs = x.shape
    state = np.r_[x, np.outer(direction(size), np.ones(runs))]
    found, linear = np.full((3, runs), np.nan), Map(with_tangent(model))
    for period in linear.periods(0, state, p):
        whole_steps(np.round(np.atleast_1d(period), 9))
    found[2] = 0
    for n in range(1, skipped + count + 1):
        _, after = islice(linear.orbit(state, p, np.float64(n - 1)), 2)
        x, v = np.split(state := numeric.stacked(after, (runs,)), 2)
        found[0, np.isnan(found[0]) & (x < 0).any(axis=0)] = n
        found[1, np.isnan(found[1]) & ~(abs(x).sum(axis=0) < DIVERGED)] = n
        x[:, found[1] <= n] = np.nan
        v /= (stretch := np.sqrt((v**2).sum(axis=0)))
        if (lost := ~np.isfinite(v).all(axis=0)).any():  # at a critical point, Jv = 0
            v[:, lost] = direction(size)[:, None]
        found[2] += np.log(stretch) / count if n > skipped else 0
    found[2, ~np.isnan(found[1])] = np.nan
    return found


def with_tangent(model: Model) -> Model:
    """The state, then a displacement. An ODE keeps that at length 1, and sums its log stretch."""
    taken = [*model.equations, *model.parameters, *model.definitions]
    stems = ("v" * k for k in range(1, 64))
    stem = next(s for s in stems if not any(name.startswith(s) for name in taken))
    *parts, growth = sp.symbols(f"{stem}:{len(model.state) + 1}")
    v, names = sp.Matrix(parts), [*map(str, parts), growth.name]
    moved, pulses = jacobian(model) * v, []
    rate = v.dot(moved) / v.dot(v)
    for every, changes in model.pulses:
        after = gradient(tuple(changes.get(x.name, x) for x in model.state), model.state) * v
        stretch = sp.sqrt(after.dot(after) / v.dot(v))
        jump = after if model.discrete else [*(after / stretch), growth + sp.log(stretch)]
        pulses.append(Pulse(every, {**changes, **dict(zip(names, jump, strict=False))}))
    rates = moved if model.discrete else [*(moved - rate * v), rate]
    equations = {**model.equations, **dict(zip(names, rates, strict=False))}
    return Model(time=model.time, equations=equations, parameters=model.parameters, pulses=pulses)
