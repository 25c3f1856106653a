"""Eliminate unknowns from equations in symbols: linear ones first, and the rest by resultants."""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from epilib.algebra.factoring import factor
from epilib.algebra.signs import sign


class Pivot(NamedTuple):
    """`equation` says that `unknown` = `value`, wherever `slope` is not zero."""

    unknown: sp.Symbol
    value: sp.Expr
    slope: sp.Expr
    equation: sp.Expr

    @property
    def positive(self) -> bool:
        """Whether the value is evidently positive."""
        return bool(sign(self.slope)) and sign(self.value) == 1


class Elimination:
    """`equations` = 0, less the unknowns in `solved`. Factors that are `never_zero` are dropped."""

    def __init__(
        self, equations: Sequence[sp.Expr], never_zero: Callable[[sp.Expr], object]
    ) -> None:
        self.never_zero = never_zero
        self.nonzero: set[sp.Expr] = set()
        self.solved: dict[sp.Symbol, sp.Expr] = {}
        self.pivots: list[Pivot] = []
        self._keep(equations)

    def solve_linear(self, unknowns: Collection[sp.Symbol], *, safe: bool = False) -> None:
        """Solve for unknowns while an equation is linear in one.

        Unless it is to be `safe`, this may divide by a slope that can vanish, and lose solutions.
        """
        while pivots := [p for f in self.equations for x in unknowns if (p := _pivot(f, x))]:
            pivot = min(pivots, key=self._cost)
            if safe and not sign(pivot.slope):
                return
            change = {pivot.unknown: factor(pivot.value)}
            self.pivots.append(pivot)
            self.solved = {x: factor(v.xreplace(change)) for x, v in self.solved.items()} | change
            self.nonzero |= set(_factors(pivot.slope))
            self.nonzero |= {g for f in self.nonzero for g in _factors(f.xreplace(change))}
            self._keep([f.xreplace(change) for f in self.equations if f != pivot.equation])

    def eliminate(self, unknowns: Collection[sp.Symbol]) -> None:
        """Be rid of all the unknowns. A resultant may add solutions."""
        self.solve_linear(unknowns)
        while pairs := [(f, x) for f in self.equations for x in unknowns if f.has(x)]:
            used, x = min(pairs, key=lambda pair: (sp.degree(*pair), sp.count_ops(pair[0])))
            others = [f for f in self.equations if f != used]
            self._keep([sp.resultant(used, f, x) if f.has(x) else f for f in others])
            self.solve_linear(unknowns)

    def _keep(self, equations: Sequence[sp.Expr]) -> None:
        """Hold the numerators, without the factors that cannot vanish."""
        self.nonzero |= {g for f in equations for g in _factors(sp.denom(sp.together(f)))}
        kept = (
            sp.Mul(*(g for g in _factors(f) if g not in self.nonzero and not self.never_zero(g)))
            for f in equations
        )
        self.equations = list(dict.fromkeys(f for f in kept if f != 0))

    def _cost(self, pivot: Pivot) -> tuple:
        x, spread = pivot.unknown, sum(f.has(pivot.unknown) for f in self.equations)
        return not sign(pivot.slope), not pivot.positive, spread, pivot.value.count_ops(), str(x)


@lru_cache(maxsize=4096)
def _factors(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """The distinct factors of the numerator; 0 if it vanishes."""
    top = factor(sp.numer(sp.together(expr)))
    parts = (f.base if f.is_Pow and f.exp.is_Integer else f for f in sp.Mul.make_args(top))
    return tuple(f for f in parts if f == 0 or not f.is_number)


@lru_cache(maxsize=4096)
def _pivot(f: sp.Expr, x: sp.Symbol) -> Pivot | None:
    polynomial = f.as_poly(x) if f.has(x) else None
    if polynomial is None or polynomial.degree() != 1:
        return None
    slope, offset = polynomial.all_coeffs()
    return Pivot(x, -offset / slope, slope, f)
