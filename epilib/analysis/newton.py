"""Newton's method: for one point, for thousands at once, and from random starts.

In the arrays, each row is a point of a `Field`.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from epilib.analysis.field import NOISE, Field
from epilib.model import numeric
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.numeric import Array


class Found(NamedTuple):
    """Points `u`, each with the number of the row of parameters that is its `owner`."""

    u: Array
    owner: np.ndarray


def iterate(
    system: Callable[[Array], tuple[Array, Array]], size: int, tolerance: float, rounds: int
) -> tuple[Array, float]:
    """Solve g(y) = 0 from y = 0, where system(y) gives ∂g/∂y and g.

    With y comes the size of the last step, which is infinite if the method broke down.
    """
    y, last = np.zeros(size), np.inf
    for _ in range(rounds):
        matrix, gap = system(y)
        step = _solve(matrix[None], gap[None])[0] if gap.any() else gap
        if not np.isfinite(step).all():
            return y, np.inf
        y, last = y - step, np.abs(step).max()
        if last < tolerance:
            break
    return y, last


def polish(model: Model, x: Array, digits: int) -> tuple[sp.Expr, ...]:
    """An equilibrium to `digits` digits, or as it is if that fails. Empty classes stay empty."""
    context, moving = numeric.precise(), np.flatnonzero(x)
    rates = numeric.function(model, [model.change[model.compartments[i]] for i in moving], context)
    point, p = np.array(numeric.precisely(x)), numeric.precisely(model.parameters.values())

    def gap(*ratios: object) -> list[object]:
        moved = point.copy()
        moved[moving] *= ratios
        return rates(0, moved, p)

    with suppress(ZeroDivisionError, TypeError, ValueError):  # singular, complex or unsettled
        ratios = context.findroot(gap, [1] * moving.size, solver="mdnewton", verify=False)
        if all(abs(ratio - 1) < 1e-6 for ratio in ratios):
            point[moving] *= list(ratios)
    return tuple(sp.Float(v, digits) if v else sp.S.Zero for v in point)


def scatter(field: Field, parameters: Array, starts: int) -> tuple[Found, Found]:
    """Non-negative equilibria from seeded random starts: the regular ones, and the singular."""
    rng, n = np.random.default_rng(0), field.n
    owner = np.repeat(np.arange(len(parameters)), starts)
    given = [*field.model.parameters.values(), *field.model.initial.values()]
    sizes = np.log([abs(float(v.xreplace(field.model.values))) or 1.0 for v in given] + [1.0])
    reach, shape = min(np.ptp(sizes) + 3, 40), (owner.size, n)
    spread = rng.random((owner.size, 1))
    height = rng.uniform(-0.4, 1, spread.shape) - rng.random(shape) * spread
    full = np.exp(reach * height * rng.random(spread.shape))
    occupied = rng.random(shape) < rng.choice([0, 0.2, 0.5, 1], spread.shape, p=[0.1] * 3 + [0.7])
    u = np.c_[full * occupied, parameters[owner]]
    for _ in range(n):  # a compartment may stay empty only if nothing flows into it
        u[:, :n] = np.where(field.value(u) != 0, full, u[:, :n])
    balanced = _balance(field, u)
    u, found = settle(field, balanced)
    level = (np.abs(field.imbalance(balanced)) < 1e-12) | (field.value(balanced) == 0)
    singular = level.all(axis=1) & ~np.isfinite(u).all(axis=1)
    rates = np.abs(field.eigenvalues(u[found]))
    rates = np.where(rates > 1e50, rates.min(axis=1, keepdims=True), rates)  # as sqrt(I) has at 0
    singular[found] = rates.min(axis=1) <= NOISE * np.median(rates, axis=1)
    u, found = np.where(found[:, None], u, balanced), found & ~singular
    return Found(u[found], owner[found]), Found(u[singular], owner[singular])


def is_continuum(singular: Found, rows: int) -> bool:
    """Whether there were singular equilibria at most of the rows of parameters."""
    return np.unique(singular.owner).size > 0.7 * rows


def require_isolated(found: Array, continuum: bool) -> None:
    """Refuse a model in which `scatter` met nothing but a continuum."""
    if continuum and not found.size:
        raise InputError(
            "the equilibria are not isolated, so they form no branches. Add births and deaths, or "
            "loss of immunity."
        )


def _balance(field: Field, u: Array) -> Array:
    """Match gains to losses in logarithms, where scale is no obstacle and x stays positive."""
    n, active = field.n, np.arange(len(u))
    for turn in range(40):
        v = u[active]
        empty = v[:, :n] == 0
        nudged = [v * np.exp(1e-6 * row) for row in np.eye(n, v.shape[1])]
        gaps = np.stack([field.imbalance(w) for w in (v, *nudged)], axis=-1)
        gaps[empty | ~np.isfinite(gaps).all(axis=-1)] = 0
        gap, slopes = gaps[..., :1], (gaps[..., 1:] - gaps[..., :1]) / 1e-6
        damping = 1e-12 + 1e-3 * 0.6**turn * np.minimum((gap**2).sum(axis=1, keepdims=True), 1)
        step = _solve(slopes.mT @ slopes + damping * np.eye(n), (slopes.mT @ gap)[..., 0])
        length = np.abs(step).max(axis=1, keepdims=True)
        u[active, :n] *= np.exp(-step / np.maximum(length / 3, 1))
        if not (active := active[length[:, 0] > 1e-5]).size:
            break
    return u


def settle(field: Field, u: Array) -> tuple[Array, np.ndarray]:
    """The points that Newton's method reaches, and which are non-negative equilibria."""
    n, u = field.n, u.copy()
    found, active = np.zeros(len(u), bool), np.arange(len(u))
    for _ in range(14):
        v = u[active]
        x, value, slopes = v[:, :n], field.value(v), field.slopes(v)[..., :n]
        held = (x == 0) & (value == 0)
        slopes = np.where(held[:, :, None] | held[:, None, :], np.eye(n), slopes)
        rows = np.abs(slopes * np.where(x == 0, 1, x)[:, None, :]).max(axis=2)
        step = _solve(slopes / rows[..., None], value / rows)
        new = np.where(np.abs(x - step) < 1e-9 * np.abs(x), 0.0, x - step)
        done = (np.abs(step) <= 1e-8 * np.abs(x)).all(axis=1)
        u[active, :n], found[active] = new, done & (new >= 0).all(axis=1)
        if not (active := active[~done & np.isfinite(new).all(axis=1)]).size:
            break
    return u, found


def _solve(matrices: Array, vectors: Array) -> np.ndarray:
    """Solve each system; a singular one gives NaN."""
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        regular = np.abs(np.linalg.det(matrices)) > 0
        result = np.full(vectors.shape, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
        return result


def distinct(u: Array, owner: np.ndarray | None = None, rtol: float = 1e-6) -> np.ndarray:
    """Which rows differ from every earlier row of the same owner."""
    owner = np.zeros(len(u)) if owner is None else owner
    keep, pending = np.zeros(len(u), bool), np.arange(len(u))
    while pending.size:
        _, first, group = np.unique(owner[pending], return_index=True, return_inverse=True)
        keep[pending[first]] = True
        leaders = u[pending[first]][group]
        pending = pending[(np.abs(u[pending] - leaders) > rtol * np.abs(leaders)).any(axis=1)]
    return keep
