"""Run an ODE or a map one window of time after another, and recognise a cycle in a window."""

from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from epilib.analysis import newton
from epilib.analysis.field import Field
from epilib.model import numeric
from epilib.model.errors import SolverError
from epilib.model.numeric import DIVERGED, Array
from epilib.simulation.maps import Map
from epilib.simulation.ode import Ode

Found = tuple[float, Array, Array] | None  # the period, and an orbit's times and states
LONGEST_ORBIT = 64
MAX_STEPS = 4_000_000


class Window(NamedTuple):
    """States x at the times t."""

    t: Array
    x: Array

    def returns(self) -> Array:
        """The times at which the liveliest compartment rises through its mean."""
        swing = np.abs(np.diff(self.x, axis=0)).sum(axis=0) / (np.abs(self.x).max(axis=0) + 1e-300)
        level = self.x[:, swing.argmax()]
        level = np.log(level) if level.min() > 0 else level
        level = level - bump(level.size) @ level
        i = np.flatnonzero((level[:-1] < 0) & (level[1:] >= 0))
        return self.t[i] + level[i] / (level[i] - level[i + 1]) * self.t[1]


def bump(size: int) -> Array:
    """Weights with which the mean over a quasi-periodic orbit converges faster than any power."""
    s = (np.arange(size) + 0.5) / size
    weights = np.exp(-1 / (s * (1 - s)))
    return weights / weights.sum()


def _bounded(x: Array) -> Array:
    if not np.abs(x).max() < DIVERGED:
        raise SolverError("the solution diverges, so it has no cycle. Simulate it to see where.")
    return x


class Flow:
    """An ODE. A cycle is a solution of x(T) = x(0) whose Floquet multipliers are stable."""

    def __init__(self, field: Field) -> None:
        self.field, self.ode = field, Ode(field.model)
        self.p = numeric.parameter_values(field.model)

    def run(self, x: Array, span: float) -> Window:
        t = np.linspace(0, span, 4001)
        return Window(t, _bounded(self.ode.solve(x, self.p, t)))

    def stretch(self, surplus: float) -> float:
        """The factor for the next window's length, given how many times too long this one was."""
        return 1.5 / surplus

    def cycle(self, window: Window) -> Found:
        (t, x), times = window, window.returns()
        swing = np.ptp(x, axis=0) + 1e-6 * np.abs(x).max(axis=0) + 1e-300
        speed = np.abs(np.gradient(x, axis=0) / swing).max(axis=1)
        i = np.where(t > times[-2], speed, np.inf).argmin()  # where timing matters least
        periods = times[-1] - times[-2:-10:-1]
        earlier = np.transpose([np.interp(t[i] - periods, t, column) for column in x.T])
        gaps = (np.abs(earlier - x[i]) / swing).max(axis=1)
        for k in sorted({0, int(np.argmax(gaps <= gaps.min() + 0.01))}):
            with suppress(SolverError, np.linalg.LinAlgError):
                if gaps[k] < 0.05 and (found := self._shoot(x[i], periods[k], swing)):
                    orbit = self._turn(*found)
                    if (np.ptp(orbit.x, axis=0) / swing).max() > 0.5:  # not an equilibrium
                        return found[1], orbit.t, orbit.x
        return None

    def _turn(self, x: Array, period: float) -> Window:
        """One period, with closer samples round each compartment's extremes."""
        t, values = self.run(x, period)
        extremes = t[np.r_[values.argmin(axis=0), values.argmax(axis=0)]]
        t = np.union1d(t, np.add.outer(extremes, np.linspace(-t[1], t[1], 401)) % period)
        return Window(t, self.ode.solve(x, self.p, t, 1e-12))

    def _shoot(self, start: Array, period: float, swing: Array) -> tuple[Array, float] | None:
        """Newton's method on x(T) = x, for a stable cycle that passes near `start`."""
        moving = np.flatnonzero(swing > 1e-100)
        scale = np.minimum(swing, np.where(start > 0, start, np.inf))[moving]
        axes = np.eye(start.size)[moving] * scale[:, None]
        monodromy = velocity = np.empty(0)

        def system(y: Array) -> tuple[Array, Array]:
            nonlocal monodromy, velocity
            x, span = start + y[:-1] @ axes, period * (1 + y[-1])
            if not (abs(y[-1]) < 0.3 and (np.abs(x - start) < 0.3 * swing).all()):
                raise SolverError("the search left the orbit.")

            def end(x: Array) -> Array:
                return self.ode.solve(x, self.p, np.array([span]), 1e-12)[0, moving] / scale

            monodromy = np.transpose([(end(x + d) - end(x - d)) / 2e-4 for d in 1e-4 * axes])
            velocity = period * self.field.value(x)[moving] / scale
            matrix = np.block([[monodromy - np.eye(len(axes)), velocity[:, None]], [velocity, 0]])
            return matrix, np.append(end(x) - x[moving] / scale, 0)

        y, step = newton.iterate(system, moving.size + 1, 1e-6, 8)
        if step < 1e-6 and _attracts(monodromy, velocity):
            return start + y[:-1] @ axes, period * (1 + y[-1])
        return None


def _attracts(monodromy: Array, velocity: Array) -> bool:
    """Whether the Floquet multipliers, but for the 1 along the orbit, are inside the circle."""
    across = np.eye(velocity.size) - np.outer(velocity, velocity) / (velocity @ velocity)
    return bool(np.abs(np.linalg.eigvals(across @ monodromy)).max() < 1 - 1e-5)


class Iteration:
    """A map. A cycle is an orbit that repeats, or whose weighted variance has stopped changing."""

    def __init__(self, field: Field) -> None:
        self.map = Map(field.model, "math")
        self.p = numeric.parameter_values(field.model).tolist()

    def run(self, x: Array, span: float) -> Window:
        if span > MAX_STEPS:
            raise SolverError(
                f"the orbit reached neither a fixed point nor an attracting cycle in {MAX_STEPS:,} "
                "steps. It may be chaotic, or its steps too small; simulate it to see."
            )
        orbit = islice(self.map.orbit(x.tolist(), self.p), int(span) + 1)
        try:
            values = np.fromiter(chain.from_iterable(orbit), float).reshape(-1, x.size)
        except (ArithmeticError, ValueError, TypeError):  # overflow, or a root of a negative
            values = np.array([np.nan])
        return Window(np.arange(float(len(values))), _bounded(values))

    def stretch(self, surplus: float) -> float:
        """Longer windows give sharper means."""
        return 1.3

    def cycle(self, window: Window) -> Found:
        t, x = window
        swing = np.ptp(x, axis=0) + 1e-6 * np.abs(x).max(axis=0)
        for lag in range(2, LONGEST_ORBIT + 1):
            if (np.abs(x[-1] - x[-1 - lag]) <= 1e-9 * swing).all():
                least = np.abs(x[-1] - x[-lag:-1]) > 1e-5 * swing  # no shorter period is nearly met
                return (lag, t[: lag + 1], x[-1 - lag :]) if least.any(axis=1).all() else None
        half = t.size // 2
        weights, parts = bump(half), (x[:half], x[-half:])
        first, second = (
            np.r_[weights @ y, np.sqrt(weights @ (y - weights @ y) ** 2)] for y in parts
        )
        if (np.abs(first - second) > 1e-6 * np.tile(swing, 2)).any():
            return None
        turns = np.diff(window.returns())
        return float(bump(turns.size) @ turns), t[:half], x[-half:]
