"""Sets of states and parameters, described by free positive symbols.

An endemic state is seldom a rational function of the parameters, but some parameters are rational
functions of the state: S' = 0 gives the birth rate at once. Solving for whichever symbol is linear
turns a claim about all endemic states into one about free symbols, with exact witnesses.
"""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product

import numpy as np
import sympy as sp
from sympy.polys.polyerrors import CoercionFailed

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.relations import Relation, positive
from epilib.algebra.sampling import draws, rational
from epilib.model.arithmetic import is_defined
from epilib.model.numeric import Array

Draw = dict[sp.Symbol, Fraction]


@dataclass(frozen=True)
class Parametrisation:
    """The points at which each `solved` symbol follows from the free ones, and `limits` hold.

    `typical` has a realistic size for each symbol. `whole` says that no point was lost by dividing
    by something that can vanish. `exponents` are drawn as halves, to keep exact powers small.
    """

    typical: Point
    solved: Point
    limits: tuple[Relation, ...] = ()
    whole: bool = True
    exponents: frozenset[sp.Symbol] = frozenset()

    @property
    def free(self) -> list[sp.Symbol]:
        return [s for s in self.typical if s not in self.solved]

    def on(self, expr: sp.Expr) -> sp.Expr:
        """`expr` in the free symbols."""
        return expr.xreplace(self.solved)

    def solve(
        self, equations: Sequence[sp.Expr], unknowns: Collection[sp.Symbol]
    ) -> tuple["Parametrisation", list[sp.Expr]]:
        """Impose as many `equations` as are linear in one of `unknowns`; return the rest too."""
        region, rest = self, list(equations)
        while rest := [g for f in rest if (g := _essential(region.on(f))) != 0]:
            pivots = [p for f in rest for x in unknowns if (p := _pivot(f, x, rest))]
            if not pivots:
                break
            (unsigned, doubtful, *_), x, value, used = min(pivots, key=lambda pivot: pivot[0])
            rest.remove(used)
            value = factor(value)
            solved = {s: factor(v.xreplace({x: value})) for s, v in region.solved.items()}
            limits = region.limits + (positive(x),) * (unsigned or doubtful)
            whole = region.whole and not unsigned
            region = replace(region, solved=solved | {x: value}, limits=limits, whole=whole)
        return region, rest

    def point(self, draw: Draw) -> Point:
        """The exact value of every symbol."""
        free = rational(draw)
        return {s: self.on(s).xreplace(free) for s in self.typical}

    def floats(self, formulas: Sequence[sp.Expr], sample: Sequence[Draw]) -> Array:
        """The formulas at each draw, with the shape (draws, formulas); NaN where undefined."""
        safe = {s: sp.Symbol(f"x{i}") for i, s in enumerate(self.free)}
        renamed = [self.on(sp.S(f)).xreplace(safe) for f in formulas]
        function = sp.lambdify([list(safe.values())], renamed, cse=True, docstring_limit=0)
        columns = np.array([[float(draw[s]) for draw in sample] for s in safe])
        with np.errstate(all="ignore"):
            values = [np.zeros(len(sample)) + value for value in function(columns)]
        return np.array(values).reshape(len(formulas), len(sample)).T

    def sample(self, count: int, hypotheses: Sequence[Relation] = ()) -> list[Draw]:
        """Those of `count` seeded draws that seem, in floating point, to meet the conditions.

        Small rationals come first, to suit a pencil; the other half are scaled to `typical`.
        """
        scales = {s: Fraction(f"{abs(float(self.typical[s])) or 1:.1e}") for s in self.free}
        scaled = ({s: v * scales[s] for s, v in d.items()} for d in draws(scales, count // 2, 1))
        return self._admitted([*draws(scales, count // 2), *scaled], hypotheses)

    def points(self, count: int) -> Iterator[Point]:
        """Up to `count` exact points, the simplest first."""
        sample = self.sample(400)
        spread = [*sample[: count // 2], *sample[count // 2 :: len(sample) // count * 2 + 1]]
        return islice(filter(self.contains, map(self.point, spread)), count)

    def probes(self) -> list[Point]:
        """Two points with no chance relations between their values."""
        rng = random.Random(0)
        shaken = [
            {s: v * Fraction(rng.randint(90_000, 99_990), 99_991) for s, v in draw.items()}
            for draw in self.sample(200)
        ]
        return [self.point(draw) for draw in self._admitted(shaken, ())[:2]]

    def contains(self, point: Point) -> bool:
        """Whether the limits hold at `point`, exactly."""
        defined = all(map(is_defined, point.values()))
        return defined and all(limit.holds(point) for limit in self.limits)

    def _admitted(self, sample: list[Draw], hypotheses: Sequence[Relation]) -> list[Draw]:
        for draw, s in product(sample, self.exponents.intersection(self.free)):
            draw[s] = Fraction(min(max(round(2 * draw[s]), 1), 8), 2)
        relations = [*self.limits, *hypotheses]
        gaps = self.floats([relation.gap for relation in relations], sample)
        met = np.where([r.strict for r in relations], gaps > 0, gaps >= 0).all(axis=1)
        return [sample[k] for k in np.flatnonzero(met)]


@lru_cache(maxsize=4096)
def sign(expr: sp.Expr) -> int | None:
    """The sign of `expr` for all positive symbols, if a certificate shows it; 0 if it vanishes."""
    field = sp.field(sorted(expr.free_symbols, key=str) or [sp.Dummy()], sp.QQ)[0]
    try:
        ratio = field.from_expr(expr)  # cancels at each step, where one numerator would swell
    except (ValueError, CoercionFailed):  # not a rational function
        found = exact.certificate(expr, ())
        return found[0] if found and (found[1] or not found[0]) else None
    signs = [{1 if c > 0 else -1 for c in part.values()} for part in (ratio.numer, ratio.denom)]
    return sum(signs[0]) * sum(signs[1]) if len(signs[0]) < 2 and len(signs[1]) == 1 else None


@lru_cache(maxsize=1024)
def _essential(equation: sp.Expr) -> sp.Expr:
    """The numerator, without the factors that cannot vanish."""
    top = factor(sp.numer(sp.together(equation)))
    kept = [f.base if f.is_Pow and f.exp.is_Integer else f for f in sp.Mul.make_args(top)]
    return sp.Mul(*(f for f in kept if not sign(f)))


def _pivot(f: sp.Expr, x: sp.Symbol, equations: Sequence[sp.Expr]) -> tuple | None:
    """The cost and the result of solving f = 0 for x, if f is linear in it."""
    polynomial = f.as_poly(x) if f.has(x) else None
    if polynomial is None or polynomial.degree() != 1:
        return None
    slope, offset = polynomial.all_coeffs()
    up, level = sign(slope), sign(offset)
    spread = sum(g.has(x) for g in equations)
    value = -offset / slope
    return (not up, not (up and level == -up), spread, value.count_ops(), str(x)), x, value, f
