"""Exact decisions: is it zero, what is its sign, is it true at this point?"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.evalf import PrecisionExhausted
from sympy.core.relational import Relational

from epilib.model.arithmetic import is_defined
from epilib.model.budget import attempt
from epilib.model.model import Model
from epilib.model.parser import expression

Point = dict[sp.Symbol, sp.Expr]
SECONDS = 20


def point(at: Model | Mapping[Any, Any] | None) -> Point:
    """Exact values by symbol, from a model's parameters or a mapping of names or symbols."""
    if isinstance(at, Model):
        return at.values
    given = getattr(at, "exact", at) or {}
    return {
        sp.Symbol(k) if isinstance(k, str) else k: v
        if isinstance(v, sp.Expr)
        else expression(v, {})
        for k, v in given.items()
    }


def is_zero(expr: sp.Expr) -> bool:
    """True if `expr` is shown to vanish identically. False proves nothing."""
    return bool(attempt(SECONDS, _vanishes, expr))


def _vanishes(expr: sp.Expr) -> bool:
    top = sp.expand(sp.numer(sp.together(expr)))
    if top == 0 or (top.is_polynomial() and not top.atoms(sp.Pow, sp.Function) - _powers(top)):
        return bool(top == 0)
    positive = {s: sp.Dummy(positive=True) for s in expr.free_symbols}
    return bool(sp.simplify(expr.xreplace(positive)) == 0)


def _powers(expr: sp.Expr) -> set[sp.Expr]:
    return {p for p in expr.atoms(sp.Pow) if p.exp.is_Integer}


def number_sign(number: sp.Expr) -> int | None:
    """-1, 0 or 1; None if the number is undefined or cannot be told from zero."""
    if not number.is_number or not is_defined(number):
        return None
    if number.is_Number:
        return int(sp.sign(number))
    try:
        value = number.evalf(20, strict=True, maxn=400)
    except PrecisionExhausted:
        return 0 if is_zero(number) else None
    return int(sp.sign(value)) if value.is_real else None


def differ(left: sp.Expr, right: sp.Expr) -> bool | None:
    """Whether two numbers differ; an equilibrium has 60 digits, so of floats 40 are compared."""
    if not (is_defined(left) and is_defined(right)):
        return None
    if not (left.has(sp.Float) or right.has(sp.Float)):
        with suppress(PrecisionExhausted):  # which is how a hidden zero shows
            return bool((left - right).evalf(15, strict=True, maxn=200) != 0)
        return False
    a, b = sp.N(left, 50), sp.N(right, 50)
    return bool(abs(a - b) > 1e-40 * (abs(a) + abs(b) if a and b else 1))


def truth(statement: Any, at: Point) -> bool | None:
    """A relation, or a logical combination of relations, at a point; None if it is undecided."""
    if isinstance(statement, Relational):
        sign = number_sign((statement.lhs - statement.rhs).xreplace(at))
        return None if sign is None else bool(statement.func(sign, 0))
    if isinstance(statement, bool | sp.logic.boolalg.BooleanAtom):
        return bool(statement)
    parts = [truth(part, at) for part in statement.args]
    return None if None in parts else bool(statement.func(*parts))
