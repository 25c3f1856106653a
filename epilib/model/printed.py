"""Formulas that remember how a paper printed them, and parts of them that are pointed out."""

import sympy as sp


class AsPrinted(sp.UnevaluatedExpr):
    """A formula whose sums and products are typeset in the order in which they were written."""


class Marked(sp.UnevaluatedExpr):
    """A part of a formula that is typeset in a box."""


def evaluated(expr: sp.Expr) -> sp.Expr:
    """The ordinary SymPy expression behind one with such parts."""
    if isinstance(expr, AsPrinted | Marked):
        return evaluated(expr.args[0])
    return expr.func(*map(evaluated, expr.args)) if expr.args else expr


def negated_in_order(expr: sp.Expr) -> sp.Expr:
    """-expr, with its factors in their order and its brackets closed."""
    first, *rest = sp.Mul.make_args(expr)
    factors = [-first, *rest] if first.is_Number else [sp.S.NegativeOne, first, *rest]
    return sp.Mul(*factors, evaluate=False)
