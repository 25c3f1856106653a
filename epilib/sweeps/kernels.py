"""A model's kernel: one step, or one jump, of all lanes at once and without a branch."""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp
from numba import cfunc, int64
from numba.extending import intrinsic

from epilib.model.numeric import DIVERGED
from epilib.model.parser import TIME
from epilib.sweeps import layout as row
from epilib.sweeps.cache import compiled
from epilib.sweeps.lanes import Lanes, Rows, evaluate
from epilib.sweeps.system import System
from epilib.sweeps.tableau import ERROR, NODES, STAGES

STIFF_COST = 50  # what a step held back by stability takes from the budget

Vector = list[Lanes]


def _sum(terms: Iterable[Lanes]) -> Lanes:
    return reduce(operator.add, terms)


def _any(truths: Iterable[Lanes]) -> Lanes:
    return reduce(operator.or_, truths)


def _mix(weights: Sequence[float], slopes: list[Vector]) -> Vector:
    columns = zip(*slopes, strict=True)
    return [_sum(k * w for k, w in zip(ks, weights, strict=True)) for ks in columns]


def _squared_distance(a: Vector, b: Vector) -> Lanes:
    return _sum(d * d for d in map(operator.sub, a, b))


@dataclass
class Kernel:
    """The methods write the code of `system`. Each returns the lanes that need the driver."""

    system: System
    rows: Rows

    def __post_init__(self) -> None:
        self.size = len(self.system.state)
        self.slope = row.STATE + self.size + len(self.system.constants)

    def step(self) -> Lanes:
        """Move each lane one step towards its stop."""
        x = self._iterate() if self.system.discrete else self._runge_kutta()
        rows = self.rows
        negative = _any(value < 0 for value in x) & (rows[row.NEGATIVE] > rows[row.T])
        return (rows[row.T] >= rows[row.STOP]) | (rows[row.BUDGET] <= 0) | negative

    def jump(self) -> Lanes:
        """Apply the noise and the pulses that are due."""
        rows, x = self.rows, self._read(row.STATE)
        t, jumped = rows[row.T], rows[row.JUMPED] > 0
        if self.system.noise:
            x = self._write(row.STATE, rows[row.SPAN] > 0, self._shaken(t, x))
        for due, pulse in enumerate(self.system.pulses, self.slope + 2 * self.size):
            x = self._write(row.STATE, rows[due] > 0, self._at(pulse, t, x))
        if not self.system.discrete:
            self._write(self.slope, jumped, self._at(self.system.equations, t, x))
        return jumped

    def _iterate(self) -> Vector:
        rows, t = self.rows, self.rows[row.T]
        moving = t < rows[row.STOP]
        rows[row.T] = moving.where(t + 1, t)
        following = self._at(self.system.equations, t, self._read(row.STATE))
        x = self._write(row.STATE, moving, following)
        rows[row.BUDGET] = (_sum(map(abs, x)) < DIVERGED).where(1, 0)
        return x

    def _runge_kutta(self) -> Vector:
        rows, x = self.rows, self._read(row.STATE)
        t, stop, wanted = rows[row.T], rows[row.STOP], rows[row.H]
        last = wanted >= stop - t
        h = last.where(stop - t, wanted)
        states, slopes = [x], [self._read(self.slope)]
        for node, weights in zip(NODES, STAGES, strict=True):
            states.append([a + h * k for a, k in zip(x, _mix(weights, slopes), strict=True)])
            slopes.append(self._at(self.system.equations, t + h * node, states[-1]))
        error = self._error(x, states[-1], h, slopes)
        good = error <= 1
        proposed = h * (error.rough_power(-1 / 10) * 0.9).at_least(0.2).at_most(10)
        proposed = (good & last).where(proposed.at_least(wanted), proposed)
        cost: Any = 1
        if not self.system.noise:  # h times the largest rate, estimated from the last two stages
            stiff = h * h * _squared_distance(*slopes[-2:]) > _squared_distance(*states[-2:])
            cost = stiff.where(STIFF_COST, 1)
        rows[row.BUDGET] = (proposed > t * 1e-15 + 1e-200).where(rows[row.BUDGET] - cost, 0)
        rows[row.T], rows[row.H] = good.where(last.where(stop, t + h), t), proposed
        self._write(self.slope, good, slopes[-1])
        return self._write(row.STATE, good, states[-1])

    def _error(self, x: Vector, y: Vector, h: Lanes, slopes: list[Vector]) -> Lanes:
        """The mean square of the local error over its tolerance; large for a step to refuse."""
        rows, ratios, doubts = self.rows, [], []
        for old, new, slope, gap in zip(x, y, slopes[-1], _mix(ERROR, slopes), strict=True):
            atol = (abs(old) > 0).where(rows[row.ATOL], rows[row.ATOL_EMPTY])
            ratios.append(h * gap / (atol + rows[row.RTOL] * abs(new).at_least(abs(old))))
            # Believe a step below zero only if the flow points on down and the error is far less.
            doubts.append((old >= 0) & (new < 0) & ((slope >= 0) | (abs(h * gap) > new * -1e-6)))
        error = _sum(r * r for r in ratios) * (1 / self.size)
        finite = (error < 1e30) & (_sum(map(abs, y)) < 1e300)
        return finite.where(_any(doubts).where(error.at_least(100), error), 1e30)

    def _shaken(self, t: Lanes, x: Vector) -> Vector:
        """The state after dx = g dW alone has acted for the span."""
        span, normals, y = self.rows[row.SPAN], self._read(self.slope + self.size), list(x)
        indices, formulas, relative = zip(*self.system.noise, strict=True)
        sizes = self._at(formulas, t, x)
        for i, g, is_relative, z in zip(indices, sizes, relative, normals, strict=False):
            spread = g * span.sqrt()
            if is_relative:
                factor = (spread * (z - spread * 0.5)).call("exp")
                y[i] = (abs(x[i]) > 0).where(x[i] * factor, x[i])
            else:
                y[i] = x[i] + spread * z
        return y

    def _at(self, formulas: Sequence[sp.Expr], t: Lanes, x: Vector) -> Vector:
        known = {TIME: t, **dict(zip(self.system.state, x, strict=True))}
        for index, symbol in enumerate(self.system.constants, row.STATE + self.size):
            known[symbol] = self.rows[index]
        return [evaluate(formula, known) for formula in formulas]

    def _read(self, first: int) -> Vector:
        return [self.rows[first + i] for i in range(self.size)]

    def _write(self, first: int, where: Lanes, values: Vector) -> Vector:
        merged = [where.where(*pair) for pair in zip(values, self._read(first), strict=True)]
        for index, value in enumerate(merged, first):
            self.rows[index] = value
        return merged


@lru_cache(maxsize=256)
def kernel(system: System) -> Any:
    """The compiled function(task, address of the table), which returns a mask of lanes."""

    def written(method: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return method(Kernel(system, Rows(builder, arguments[0]))).mask()

        return intrinsic(lambda context, table: (int64(int64), write))

    names = {"_step": written(Kernel.step), "_jump": written(Kernel.jump)}
    return compiled(_entry, partial(cfunc, int64(int64, int64)), repr(system), names)


_step: Any = None  # `kernel` fills in these two for each model
_jump: Any = None


def _entry(task: int, table: int) -> int:
    return _step(table) if task == row.STEP else _jump(table)
