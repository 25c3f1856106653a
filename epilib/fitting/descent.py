"""Bounded least squares from many starts at once.

The method is Levenberg–Marquardt with a trust region and a second-order correction, for
curved valleys. SciPy's takes one start at a time; here all starts share each NumPy call, so a
hundred cost little more than a few.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epilib.model.numeric import Array

Residuals = Callable[[Array], Array]  # (points, unknowns) -> (points, residuals)


class Effort(NamedTuple):
    """How finely to differentiate, and when to stop."""

    step: float
    tolerance: float  # of the relative gain in the sum of squares
    iterations: int
    central: bool = False


SCORE = Effort(0, 0, 0)
FINE = Effort(1e-5, 1e-11, 200, central=True)


class Minima(NamedTuple):
    """Where each start ended. A start at which the model fails has an infinite `sse`."""

    z: Array
    sse: Array
    converged: NDArray[np.bool_]


def squares(r: Array) -> Array:
    """The sum of squares of each row; infinite where the model failed."""
    sse = np.einsum("ij,ij->i", r, r)
    return np.where(np.isfinite(sse), sse, np.inf)


def slopes(f: Residuals, z: Array, r: Array, h: Array, central: bool) -> Array:
    """∂r/∂z by differences with the steps h, as (points, unknowns, residuals).

    A side on which the model fails is replaced by the other; a step of 0 gives a slope of 0.
    """
    point, unknown = np.nonzero(h)
    steps = h[point, unknown, None]
    shifts = np.eye(z.shape[1])[unknown] * steps
    found = (f(z[point] + shifts) - r[point]) / steps
    failed = np.asarray(~np.isfinite(found).all(axis=1))
    if (again := np.flatnonzero(failed | central)).size:
        back = (r[point[again]] - f(z[point[again]] - shifts[again])) / steps[again]
        forth = np.where(failed[again, None], back, found[again])
        both = np.where(np.isfinite(back), (forth + back) / 2, forth)
        found[again] = np.nan_to_num(both, posinf=0, neginf=0)
    result = np.zeros((*z.shape, r.shape[1]))
    result[point, unknown] = found
    return result


@np.errstate(all="ignore")
def descend(
    f: Residuals, z: Array, low: Array, high: Array, effort: Effort, deadline: float
) -> Minima:
    """Minimise |f|² from each row of z, within that row's bounds. Equal bounds fix an unknown."""
    z, r = z.copy(), f(z)
    sse, radius, jac = squares(r), np.ones(len(z)), np.zeros((*z.shape, r.shape[1]))
    running = np.isfinite(sse) & (sse > 0) & (low < high).any(axis=1)
    moved = np.flatnonzero(running)
    for _ in range(effort.iterations):
        if not running.any() or time.monotonic() > deadline:
            break
        if moved.size:
            h = np.where(z + effort.step > high, -effort.step, effort.step) * (low < high)
            found = slopes(f, z[moved], r[moved], h[moved], effort.central)
            uphill = _times(found, r[moved]) > 0
            blocked = np.where(uphill, z[moved] <= low[moved], z[moved] >= high[moved])
            jac[moved] = np.where(blocked[..., None], 0, found)
        i = np.flatnonzero(running)
        size = np.sqrt(sse[i, None])  # with this unit, gains are fractions of sse
        linear = _Linear(jac[i] / size[..., None], r[i] / size, radius[i])
        running[i] = linear.gain(linear.step) > effort.tolerance
        if not running.any():
            break
        trial = np.clip(z[i] + linear.step, low[i], high[i])
        hoped, r_trial = np.abs(linear.gain(trial - z[i])), f(trial)
        gain = 1 - squares(r_trial) / sse[i]
        bend = linear.correction(trial - z[i], r_trial / size)
        length = np.linalg.norm(linear.step, axis=1)
        curved = (gain < 0.75 * hoped) & (np.linalg.norm(bend, axis=1) < 0.5 * length)
        if (j := np.flatnonzero(curved)).size:
            second = np.clip(trial[j] + bend[j], low[i[j]], high[i[j]])
            r_second = f(second)
            better = squares(r_second) < squares(r_trial[j])
            trial[j[better]], r_trial[j[better]] = second[better], r_second[better]
            gain = 1 - squares(r_trial) / sse[i]
        wider = np.maximum(radius[i], np.where(gain > 0.75 * hoped, 2 * length, 0))
        radius[i] = np.where(gain > 0.25 * hoped, wider, length / 3)
        moved = i[gain > 0]
        z[moved], r[moved] = trial[gain > 0], r_trial[gain > 0]
        sse[moved] = squares(r[moved])
        running &= (radius > 1e-3 * effort.step**2) & (sse > 0)
        moved = moved[running[moved]]
    return Minima(z, sse, ~running)


class _Linear:
    """The linearised problem at several points, and its least damped step within the radius."""

    def __init__(self, jac: Array, r: Array, radius: Array) -> None:
        self.jac, self.r = jac.clip(-1e100, 1e100), r
        self.gradient = _times(self.jac, r)
        self.curvature = self.jac @ self.jac.mT
        values, self.vectors = np.linalg.eigh(self.curvature)
        enough = np.linalg.norm(self.gradient, axis=1) / radius + 1e-300
        damping = enough[:, None] * 0.5 ** np.arange(50) + 1e-15 * values[:, -1:]
        damped = values.clip(0)[:, None] + damping[..., None]
        lengths = np.linalg.norm(self.gradient[:, None] @ self.vectors / damped, axis=2)
        last = ((lengths <= radius[:, None]).sum(axis=1) - 1).clip(0)
        self.damped = damped[np.arange(len(r)), last]
        self.step = self._against(self.gradient)

    def gain(self, step: Array) -> Array:
        """The fall in the sum of squares that a step promises."""
        return -np.sum(step * (2 * self.gradient + _times(self.curvature, step)), axis=1)

    def correction(self, step: Array, r: Array) -> Array:
        """A second step that undoes what the first, ending at r, met of the valley's bend."""
        return self._against(_times(self.jac, r - self.r - _times(self.jac.mT, step)))

    def _against(self, gradient: Array) -> Array:
        return -_times(self.vectors, _times(self.vectors.mT, gradient) / self.damped)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
