"""Follow many orbits at once, and with each a small displacement: v → Jv, or v' = Jv."""

from typing import Any

import numpy as np
import sympy as sp

from epilib.analysis.stability import gradient, jacobian
from epilib.model import numeric
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.model.reading import Pulse
from epilib.simulation.maps import DIVERGED, whole_steps


def direction(size: int) -> Array:
    """A fixed unit vector with unrelated entries, so that no symmetry of a model traps it."""
    v = np.random.default_rng(0).uniform(0.5, 1.5, size)
    return v / np.linalg.norm(v)


class Orbits:
    """Orbits of a map, one for each column of the states `x` and the parameters `p`.

    `negative_at` and `diverged_at` hold each orbit's first such step, or NaN.
    """

    def __init__(self, model: Model, x: Array, p: Array) -> None:
        self.x, self.p = x, p
        self.v = np.outer(direction(len(x)), np.ones(x.shape[1]))
        self.negative_at, self.diverged_at = np.full((2, x.shape[1]), np.nan)
        periods = numeric.function(model, [pulse.every for pulse in model.pulses])(0, x, p)
        self.periods = [whole_steps(np.round(np.atleast_1d(T), 9)) for T in periods]
        rules = [tuple(model.equations.values())]
        rules += [tuple(pulse.set.get(y.name, y) for y in model.state) for pulse in model.pulses]
        self.rules = [numeric.function(model, rule) for rule in rules]
        self.slopes = [numeric.function(model, gradient(rule, model.state)) for rule in rules]

    def step(self, n: int) -> Array:
        """Move on to step n, and return the log of the factor by which that stretched v."""
        with np.errstate(all="ignore"):
            self._apply(0, n - 1, True)
            for rule, period in enumerate(self.periods, 1):
                if (due := n % period == 0).any():
                    self._apply(rule, n, due)
            self._watch(n)
            return np.log(self._rescale())

    def _apply(self, rule: int, n: int, where: Any) -> None:
        slopes = self._evaluate(self.slopes[rule], n).reshape(len(self.x), *self.x.shape)
        self.v = np.where(where, (slopes * self.v).sum(axis=1), self.v)
        self.x = np.where(where, self._evaluate(self.rules[rule], n), self.x)

    def _evaluate(self, formulas: numeric.Function, n: int) -> Array:
        rows = formulas(np.float64(n), self.x, self.p)
        values = np.empty((len(rows), self.x.shape[1]))
        for i, row in enumerate(rows):  # a constant formula gives one number, not a row
            values[i] = row
        return values

    def _watch(self, n: int) -> None:
        self.negative_at[np.isnan(self.negative_at) & (self.x < 0).any(axis=0)] = n
        self.diverged_at[np.isnan(self.diverged_at) & ~(abs(self.x).sum(axis=0) < DIVERGED)] = n
        self.x[:, self.diverged_at <= n] = np.nan

    def _rescale(self) -> Array:
        stretch = np.sqrt((self.v**2).sum(axis=0))
        self.v /= stretch
        if (lost := ~np.isfinite(self.v).all(axis=0)).any():  # at a critical point, Jv = 0
            self.v[:, lost] = direction(len(self.v))[:, None]
        return stretch


def with_tangent(model: Model) -> Model:
    """An ODE's state, then a displacement kept at unit length, then the log of its stretch."""
    taken = [*model.equations, *model.parameters, *model.definitions]
    stems = ("v" * k for k in range(1, 64))
    stem = next(s for s in stems if not any(name.startswith(s) for name in taken))
    *parts, growth = sp.symbols(f"{stem}:{len(model.state) + 1}")
    v = sp.Matrix(parts)
    moved = jacobian(model) * v
    rate = v.dot(moved) / v.dot(v)
    names = [*map(str, parts), growth.name]
    pulses = []
    for every, changes in model.pulses:
        after = gradient(tuple(changes.get(x.name, x) for x in model.state), model.state) * v
        stretch = sp.sqrt(after.dot(after) / v.dot(v))
        jump = zip(names, [*(after / stretch), growth + sp.log(stretch)], strict=True)
        pulses.append(Pulse(every, {**changes, **dict(jump)}))
    rates = zip(names, [*(moved - rate * v), rate], strict=True)
    return Model(
        equations={**model.equations, **dict(rates)}, parameters=model.parameters, pulses=pulses
    )
