"""Theorems whose conclusion is an inequality or an equation."""

from collections.abc import Sequence
from functools import partial

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative
from epilib.algebra.sampling import margins
from epilib.claims.outcome import Check, short
from epilib.claims.prover import SURVIVES, Goal, Prover, witnessed


def goal(relations: Sequence[Relation], region: Parametrisation) -> Goal:
    """Each of the relations holds throughout the region."""
    clear = margins(relations, list(region.typical))

    def method(prover: Prover) -> Check | None:
        defined = [nonnegative(base) for r in relations for base in _under_roots(r.gap)]
        if all(prover.shows(region, r) for r in relations) and prover.always(region, *defined):
            return prover.proved("exact")
        return None

    return Goal(region, partial(_verify, relations), [method], lambda v: -clear(v).min(axis=1))


def _under_roots(expr: sp.Expr) -> list[sp.Expr]:
    roots = (a.base for a in expr.atoms(sp.Pow) if not a.exp.is_Integer)
    return sorted({*roots, *(a.args[0] for a in expr.atoms(sp.log))}, key=sp.default_sort_key)


def _verify(relations: Sequence[Relation], point: Point) -> Check | None:
    outcomes = [relation.holds(point) for relation in relations]
    if False not in outcomes:
        return None if None in outcomes else SURVIVES
    left, _, right = relations[outcomes.index(False)].at(point)
    if (left - right).has(sp.Float) and not exact.differ(left, right):
        return None  # the sides may be equal, and apart by rounding alone
    return witnessed(point, f"the two sides are ${short(left)}$ and ${short(right)}$")
