"""Seeded draws of small rationals: the simplest first, so that witnesses suit a pencil."""

import random
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from epilib.algebra.exact import Point

Ranges = Mapping[sp.Symbol, tuple[Any, Any]]


def draws(
    symbols: Collection[sp.Symbol],
    count: int,
    seed: int = 0,
    may_vanish: Collection[sp.Symbol] = (),
    ranges: Ranges | None = None,
) -> Iterator[dict[sp.Symbol, Fraction]]:
    """`count` points. Numerators and denominators grow from 3 to about 1,000 along the way."""
    rng = random.Random(seed)
    ordered = sorted(symbols, key=str)
    limits = {s: [Fraction(str(end)) for end in ends] for s, ends in (ranges or {}).items()}

    def draw(symbol: sp.Symbol, height: int) -> Fraction:
        if symbol in limits:
            low, high = limits[symbol]
            parts = rng.randint(2, height + 1)
            return low + (high - low) * Fraction(rng.randint(1, parts - 1), parts)
        if symbol in may_vanish and rng.random() < 0.3:
            return Fraction(0)
        top, bottom = (int((height + 1) ** rng.random()) for _ in range(2))
        return Fraction(top, bottom if rng.random() < 0.6 else 1)

    for k in range(count):
        height = round(3 * 333 ** (k / count))
        yield {symbol: draw(symbol, height) for symbol in ordered}


def rational(draw: Mapping[sp.Symbol, Fraction]) -> Point:
    """A draw as SymPy numbers."""
    return {s: sp.Rational(v.numerator, v.denominator) for s, v in draw.items()}


def screen(statement: Any, symbols: Sequence[sp.Symbol]) -> Callable[[np.ndarray], np.ndarray]:
    """A fast floating-point test of many points: 1 true, 0 false, NaN too close to call."""
    if isinstance(statement, Relational):
        sides = sp.lambdify(symbols, [statement.lhs, statement.rhs], dummify=True, cse=True)
        signs = np.array([float(bool(statement.func(sign, 0))) for sign in (-1, 1)])

        def compare(points: np.ndarray) -> np.ndarray:
            with np.errstate(all="ignore"):
                left, right = (side + np.zeros(len(points)) for side in sides(*points.T))
                clear = np.abs(left - right) > 1e-9 * (1 + np.abs(left) + np.abs(right))
            return np.where(clear, signs[(left > right).astype(int)], np.nan)

        return compare
    if isinstance(statement, sp.And | sp.Or):
        parts = [screen(part, symbols) for part in statement.args]
        decisive = float(isinstance(statement, sp.Or))

        def combine(points: np.ndarray) -> np.ndarray:
            results = np.array([part(points) for part in parts])
            return np.where((results == decisive).any(axis=0), decisive, results.mean(axis=0))

        return combine
    return lambda points: np.full(len(points), np.nan)
