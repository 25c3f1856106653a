"""Factor polynomials in many symbols quickly.

SymPy's general method is randomised, and now and then takes minutes. Most polynomials here are
linear in some symbol; the common divisor of that symbol's two coefficients then splits off an
irreducible factor.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.polys.rings import PolyElement


def factors(polynomial: sp.Expr) -> list[sp.Expr]:
    """The irreducible factors that are not constant, with repeats."""
    return _factored(polynomial)[1]


def factor(expr: sp.Expr) -> sp.Expr:
    """Like `sympy.factor`."""
    if not expr.free_symbols or not expr.is_rational_function() or expr.has(sp.Float):
        return sp.factor(expr)
    constant, parts = sp.S.One, []
    for part in sp.Mul.make_args(sp.together(expr)):
        base, power = part.as_base_exp()
        scale, found = _factored(base) if base.is_Add and power.is_Integer else (1, [base])
        constant *= sp.S(scale) ** power
        parts += [f**power for f in found]
    product = sp.Mul(*parts)
    if product.is_Add and constant not in (1, -1):  # a number would be multiplied back in
        return sp.Mul(constant, product, evaluate=False)
    return constant * product


def _factored(polynomial: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    if polynomial.is_number:
        return polynomial, []
    ring, whole = sp.sring(polynomial, domain=sp.QQ)
    found = [f.primitive()[1] * (1 if f.LC > 0 else -1) for f in _split(whole)]
    constant = whole.LC
    for f in found:
        constant /= f.LC
    return ring.domain.to_sympy(constant), [f.as_expr() for f in found]


def _split(whole: PolyElement) -> Iterator[PolyElement]:
    if whole.is_ground:
        return
    gens = whole.ring.gens
    if lone := [x for x, least in zip(gens, whole.tail_degrees(), strict=True) if least]:
        yield lone[0]
        yield from _split(whole.quo(lone[0]))
    elif slopes := [whole.diff(x) for x in gens if whole.degree(x) == 1]:
        common = whole.gcd(min(slopes, key=len))
        yield whole.quo(common)
        yield from _split(common)
    else:
        for part, power in sp.factor_list(whole.as_expr())[1]:
            yield from [whole.ring(part)] * power
