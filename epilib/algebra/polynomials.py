"""Rational expressions as sparse polynomials, with no search for common divisors."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cache, lru_cache

import sympy as sp
from sympy.polys.rings import PolyElement, PolyRing

from epilib.model.errors import SolverError

Ratio = tuple[PolyElement, Counter[PolyElement]]  # a numerator, and the factors that divide it
_LETTERS = {letter: k for k, letter in enumerate("xyzpqrstuvwabcdefghijklmno")}
_POINT = range(101, 10**6, 14)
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
    symbols = {s for f in formulas for s in f.free_symbols} or {sp.Symbol("x")}
    return _ring(frozenset(symbols))


@lru_cache(maxsize=4096)
def _ring(symbols: frozenset[sp.Symbol]) -> PolyRing:
    ordered = sorted(symbols, key=sp.default_sort_key)  # then as SymPy would, for the same signs
    return PolyRing(
        sorted(ordered, key=lambda s: _LETTERS.get(s.name.rstrip("0123456789"), 99)), sp.ZZ
    )


def opaque(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """`expr` with a symbol for each part that is not rational, and what those symbols mean."""
    names: dict[sp.Expr, sp.Symbol] = {}

    def visit(part: sp.Expr) -> None:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            for arg in part.args:
                visit(arg)
        elif not (part.is_Symbol or part.is_Rational):
            names.setdefault(part, sp.Symbol(f"~{len(names)}"))

    visit(expr)
    return expr.xreplace(names), {name: part for part, name in names.items()}


def divided(p: PolyElement, divisor: PolyElement) -> PolyElement | None:
    """p/divisor for a primitive divisor, or None if there is a remainder.

    The values at one integer point rule out most divisors at once.
    """
    top, bottom = (
        sum(c * math.prod(map(pow, _POINT, m)) for m, c in q.items()) for q in (p, divisor)
    )
    if bottom and top % bottom:
        return None
    quotient, remainder = p.div(divisor)
    return None if remainder else quotient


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
    top, bottom = ratio(expr, ring)
    poles = []
    for divisor, power in bottom.items():
        if sign := evident(divisor):
            top *= sign**power
            continue
        poles.append(divisor)
        while power and (quotient := divided(top, divisor)) is not None:
            top, power = quotient, power - 1
        top = times(top, divisor) if power % 2 else top
    return stripped(top), poles


def ratio(whole: sp.Expr, ring: PolyRing) -> Ratio:
    """A rational expression as a numerator and its divisors, which may share factors."""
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
