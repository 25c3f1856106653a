"""The equilibria on a face as the roots of one equation in one unknown."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.polynomials import TooLong, is_rational
from epilib.algebra.relations import Relation
from epilib.algebra.signs import sign
from epilib.claims.faces import Face
from epilib.claims.subject import Subject


@dataclass(frozen=True, eq=False)
class Curve:
    """Each positive root x of `equation` gives one equilibrium, if the `limits` hold there.

    `region` has the parameters and x as its free symbols, and lacks those limits.
    """

    x: sp.Symbol
    equation: sp.Expr
    limits: tuple[Relation, ...]
    region: Parametrisation

    @cached_property
    def coefficients(self) -> list[sp.Expr]:
        """Those of the equation, highest power first; none if it is no polynomial."""
        polynomial = self.equation.as_poly(self.x)
        return [] if polynomial is None else polynomial.all_coeffs()

    @cached_property
    def roots(self) -> Parametrisation:
        """All parameters, with each positive root."""
        return self.region.solve([self.equation], self.region.free)

    @property
    def convex(self) -> tuple[Relation, ...]:
        """The limits that confine x to an interval."""

        def linear(gap: sp.Expr) -> bool:
            top, bottom = sp.fraction(gap)
            varying = [f for f in sp.Mul.make_args(top) if not sign(f)]
            return (
                is_rational(gap) and bool(sign(bottom)) and sp.degree(sp.Mul(*varying), self.x) <= 1
            )

        return tuple(limit for limit in self.limits if linear(limit.gap))


@lru_cache(maxsize=64)
def curve(face: Face, subject: Subject) -> Curve | None:
    """The description with the fewest limits, in an infected class or in its share of the total."""
    best = None
    for found in _curves(face, subject):
        if best is None or len(found.limits) < len(best.limits):
            best = found
        if not best.limits:
            break
    return best


def _curves(face: Face, subject: Subject) -> Iterator[Curve]:
    model, region = subject.pinned, subject.on_face(face)
    occupied = [x for x in model.state if x not in face]
    rates = [region.on(f) for f in subject.at_rest]
    divisors = {a.base for f in rates for a in f.atoms(sp.Pow) if a.exp.is_negative}
    totals = [d for d in divisors if d.is_Add and all(term in occupied for term in d.args)]
    ill = [x for x in occupied if x.name in model.infected] or occupied
    for kept in sorted(ill[::-1], key=lambda x: -sum(f.has(x) for f in rates))[:3]:
        others = [x for x in occupied if x != kept]
        if len(totals) == 1:  # with I = x·N, the equations are linear in all but x
            share, size = sp.Dummy("x"), sp.Dummy("N")
            wider = region.including({share: sp.S.One, size: sp.S.One})
            wider = replace(wider, solved=wider.solved | {kept: share * size})
            equations = [*(f.xreplace({totals[0]: size}) for f in rates), size - totals[0]]
            yield from _solved(wider, equations, [*others, size], share, subject)
        yield from _solved(region, rates, others, kept, subject)


def _solved(
    region: Parametrisation,
    equations: list[sp.Expr],
    unknowns: list[sp.Symbol],
    x: sp.Symbol,
    subject: Subject,
) -> Iterator[Curve]:
    try:
        solved = region.solve(equations, unknowns)
    except TooLong:
        return
    if (
        len(solved.equations) == 1
        and solved.equations[0].has(x)
        and not {*unknowns} & {*solved.free}
    ):
        limits = (r for r in solved.limits if r.sign != "=" and r not in subject.shares)
        own = tuple(limit.map(solved.on) for limit in limits)
        plain = subject.parameters.including({x: region.typical[x]})
        yield Curve(x, solved.equations[0], own, plain)
