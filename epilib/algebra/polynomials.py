"""Rational expressions as sparse polynomials, with no search for common divisors."""

from collections import Counter
from collections.abc import Iterable
from functools import cache

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib.model.errors import SolverError

Ratio = tuple[PolyElement, Counter[PolyElement]]  # a numerator, and the factors that divide it
MAX_PRODUCT = 3_000_000  # pairs of terms in one multiplication


class TooLong(SolverError):
    """A polynomial has too many terms to write out."""


def is_rational(expr: sp.Expr) -> bool:
    """Whether `expr` is a quotient of polynomials with rational coefficients."""
    if expr.is_Add or expr.is_Mul:
        return all(map(is_rational, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_Integer) and is_rational(expr.base)
    return bool(expr.is_Symbol or expr.is_Rational)


def ring_of(formulas: Iterable[sp.Expr]) -> PolyRing:
    """The polynomials with integer coefficients in the symbols of `formulas`."""
    symbols = {s for f in formulas for s in f.free_symbols}
    return PolyRing(sorted(symbols, key=sp.default_sort_key) or [sp.Dummy()], sp.ZZ)


def evident(p: PolyElement) -> int | None:
    """The sign that all the coefficients share; 0 if there are none."""
    signs = {1 if c > 0 else -1 for c in p.values()}
    return sum(signs) if len(signs) < 2 else None


def times(*factors: PolyElement) -> PolyElement:
    """The product, unless it would take too long."""
    product, *others = sorted(factors, key=len)
    for other in others:
        if len(product) * len(other) > MAX_PRODUCT:
            raise TooLong("a polynomial has too many terms to write out.")
        product = product * other
    return product


def stripped(p: PolyElement) -> PolyElement:
    """p without the positive number and the monomial that divide all its terms."""
    if not p:
        return p
    return p.quo_term((p.tail_degrees(), abs(p.content())))


def signed_like(expr: sp.Expr, ring: PolyRing) -> tuple[PolyElement, list[PolyElement]]:
    """A polynomial with the sign of the rational `expr`, and the divisors that may vanish."""
    top, bottom = _ratio(expr, ring)
    poles = []
    for divisor, power in bottom.items():
        if sign := evident(divisor):
            top *= sign**power
            continue
        poles.append(divisor)
        while power and not (division := top.div(divisor))[1]:
            top, power = division[0], power - 1
        top = times(top, divisor) if power % 2 else top
    return stripped(top), poles


def _ratio(whole: sp.Expr, ring: PolyRing) -> Ratio:
    generators = dict(zip(ring.symbols, ring.gens, strict=True))

    @cache
    def convert(expr: sp.Expr) -> Ratio:
        if expr.is_Symbol:
            return generators[expr], Counter()
        if expr.is_Rational:
            return ring(expr.p), _divisors(ring(expr.q))
        if expr.is_Pow:
            top, bottom = convert(expr.base)
            if expr.exp < 0:
                top, bottom = times(ring.one, *bottom.elements()), _divisors(top)
            return _product([(top, bottom)] * abs(int(expr.exp)))
        parts = list(map(convert, expr.args))
        return _product(parts) if expr.is_Mul else _sum(parts)

    return convert(whole)


def _divisors(p: PolyElement) -> Counter[PolyElement]:
    if not p:
        raise SolverError("a formula divides by zero.")
    found = Counter(dict(zip(p.ring.gens, p.tail_degrees(), strict=True)))
    found.update(f for f in (p.ring(abs(p.content())), stripped(p)) if f != 1)
    return +found


def _product(parts: list[Ratio]) -> Ratio:
    tops, bottom = [], sum((divisors for _, divisors in parts), Counter())
    for top, _ in parts:
        if bottom[top]:
            bottom[top] -= 1
        else:
            tops.append(top)
    return times(parts[0][0].ring.one, *tops), +bottom


def _sum(parts: list[Ratio]) -> Ratio:
    common: Counter[PolyElement] = Counter()
    for _, bottom in parts:
        common |= bottom
    return sum(times(top, *(common - bottom).elements()) for top, bottom in parts), common
