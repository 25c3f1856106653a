"""The equilibria of an ODE or the fixed points of a map, each with its stability."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from epilib.algebra import elimination
from epilib.analysis.search import polish, search
from epilib.analysis.stability import classify, jacobian
from epilib.display.markup import Html, Shown, stacked, table, value_html, value_text
from epilib.model import numeric
from epilib.model.arguments import require_model
from epilib.model.budget import within
from epilib.model.errors import InputError, SolverError, suggestion
from epilib.model.frozen import Frozen
from epilib.model.model import Model

DIGITS = 60
SECONDS = 10  # for exact elimination
_SEARCH_NOTE = "These come from a numeric search, which is not exhaustive."


@dataclass(frozen=True, repr=False, eq=False)
class Equilibrium(Shown, Mapping[str, float]):
    """A state that does not change; `point["I"]` is a float.

    `exact` holds rationals where the state is rational, and 60 digits otherwise. `stability` is
    "stable", "unstable" or "marginal". `kind` is node, focus, saddle or saddle-focus for an ODE,
    sink, saddle or source for a map, or non-hyperbolic. `eigenvalues` has the leading one first.
    """

    exact: Mapping[str, sp.Expr]
    eigenvalues: tuple[complex, ...]
    stability: str
    kind: str
    endemic: bool

    def __getitem__(self, name: str) -> float:
        if name not in self.exact:
            raise KeyError(f"{name!r} is not a compartment. {suggestion(str(name), self.exact)}")
        return float(self.exact[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self.exact)

    def __len__(self) -> int:
        return len(self.exact)

    def _shown(self) -> Html:
        return _table([self])


@dataclass(frozen=True, repr=False)
class Equilibria(Shown, Sequence[Equilibrium]):
    """A model's isolated equilibria, from the least infection to the most.

    `exhaustive` says that there are no others. Each entry of `continua` is a family of
    equilibria, given by expressions that vanish on it.
    """

    points: tuple[Equilibrium, ...]
    exhaustive: bool
    continua: tuple[tuple[sp.Expr, ...], ...] = ()
    note: str = ""

    @property
    def endemic(self) -> list[Equilibrium]:
        """The points at which an infected compartment is occupied."""
        return [point for point in self.points if point.endemic]

    def __getitem__(self, index: Any) -> Any:
        return self.points[index]

    def __len__(self) -> int:
        return len(self.points)

    def _shown(self) -> Html:
        parts = [_table(self.points)] if self.points else []
        for family in self.continua:
            conditions = [sp.Eq(g, 0) for g in family] or ["every state"]
            text = ", ".join(f"{value_text(g)} = 0" for g in family) or "every state"
            lead = "A continuum of equilibria: "
            parts.append(Html(f"<p>{lead}{value_html(conditions)}.</p>", f"{lead}{text}."))
        return stacked(*parts, "" if parts else "No non-negative equilibrium was found.", self.note)


def _table(points: Sequence[Equilibrium]) -> Html:
    def label(point: Equilibrium) -> str:
        plain = point.kind in ("node", "focus")
        return f"{point.stability} {point.kind}" if plain else f"{point.kind} ({point.stability})"

    rows = [[*p.values(), label(p), [_rounded(z) for z in p.eigenvalues]] for p in points]
    return table(rows, [*map(sp.Symbol, points[0]), "Type", "Eigenvalues"])


def _rounded(z: complex) -> complex:
    return complex(float(f"{z.real:.4g}"), float(f"{z.imag:.4g}"))


def require_autonomous(model: Model, subject: str) -> None:
    """Refuse a model with `t` or pulses in it."""
    require_model(model)
    if not model.autonomous:
        cause = "has pulses" if model.pulses else "depends on t"
        raise InputError(
            f"{subject} does not apply to a model that {cause}. "
            "Simulate it, or analyse a version with constant coefficients and no pulses."
        )


def equilibria(model: Model, *, negative: bool = False) -> Equilibria:
    """All non-negative solutions of f(x) = 0, or of f(x) = x for a map.

    A rational model is solved by exact elimination, and `negative` then keeps its other real
    solutions too. Any other model, or one that takes more than 10 s, gets a numeric search
    and `exhaustive=False`.
    """
    require_autonomous(model, "a search for equilibria")
    equations = [f.xreplace(model.values) for f in model.change.values()]
    if not all(f.is_rational_function(*model.state) for f in equations):
        return _searched(model)
    try:
        rational = [_rational(f) for f in equations]
        found = within(SECONDS, "elimination", elimination.solve, rational, model.state, DIGITS)
    except SolverError:
        return _searched(model)
    kept = [x for x in found.points if negative or min(x) >= 0]
    points = _ordered(model, [linearise(model, x) for x in kept])
    continua = tuple(family for family in found.families if negative or _feasible(model, family))
    settled = all(negative or _never_zero(model, f) or f in continua for f in found.families)
    note = "" if settled else "A family of solutions was left out: no point of it was found ≥ 0."
    return Equilibria(points, settled and not continua, continua, note)


def _rational(equation: sp.Expr) -> sp.Expr:
    """Round irrational constants, such as exp(-0.1), to 60 digits."""
    constants = (a for a in equation.atoms(sp.Function, sp.Pow, sp.NumberSymbol) if a.is_number)
    return equation.xreplace({a: sp.Rational(a.evalf(DIGITS)) for a in constants})


def _never_zero(model: Model, family: Sequence[sp.Expr]) -> bool:
    """Whether one of the polynomials has a constant term and coefficients of one sign."""
    polynomials = [sp.Poly(g, *model.state) for g in family]
    return any(g.TC() != 0 and all(c * g.TC() > 0 for c in g.coeffs()) for g in polynomials)


def _feasible(model: Model, family: Sequence[sp.Expr]) -> bool:
    origin = dict.fromkeys(model.state, sp.S.Zero)
    if all(g.xreplace(origin) == 0 for g in family) and all(g.is_Symbol for g in family):
        return True
    return not _never_zero(model, family) and any(x.any() for x in search(model, family))


def _searched(model: Model) -> Equilibria:
    found = search(model, list(model.change.values()))
    points = [linearise(model, polish(model, x, DIGITS), tolerance=1e-12) for x in found]
    degenerate = [point for point in points if point.kind == "non-hyperbolic"]
    if len(degenerate) <= 5:
        return Equilibria(_ordered(model, points), False, note=_SEARCH_NOTE)
    isolated = [point for point in points if point.kind != "non-hyperbolic"]
    note = f"{_SEARCH_NOTE} It also met {len(degenerate)} non-hyperbolic points: a continuum."
    zero = tuple(x for x in model.state if not any(point[x.name] for point in degenerate))
    ranges = zero if _vanishes(model, zero) else tuple(f for f in model.change.values() if f != 0)
    return Equilibria(_ordered(model, isolated), False, (ranges,), note)


def _vanishes(model: Model, zero: Sequence[sp.Symbol]) -> bool:
    values = model.values | dict.fromkeys(zero, sp.S.Zero)
    return all(f.xreplace(values) == 0 for f in model.change.values())


def _ordered(model: Model, points: list[Equilibrium]) -> tuple[Equilibrium, ...]:
    return tuple(sorted(points, key=lambda p: (sum(p[k] for k in model.infected), *p.values())))


def linearise(model: Model, state: Sequence[sp.Expr], tolerance: float = 1e-30) -> Equilibrium:
    """The equilibrium at `state`, with eigenvalues from 60-digit arithmetic.

    A growth rate below `tolerance` times the largest eigenvalue counts as zero.
    """
    exact = Frozen(zip(model.compartments, state, strict=True))
    endemic = any(exact[name] != 0 for name in model.infected)
    with mpmath.workdps(2 * DIGITS):
        x, p = (
            [mpmath.mpf(sp.N(v, 2 * DIGITS)) for v in vs] for vs in (state, model.values.values())
        )
        if (matrix := _slopes(model, x, p)) is None:
            stability = "unstable" if _erupts(model, x, p) else "marginal"
            return Equilibrium(exact, (), stability, "not differentiable", endemic)
        roots = [matrix[0, 0]] if len(x) == 1 else mpmath.eig(matrix, left=False, right=False)
        small = tolerance * float(mpmath.mnorm(matrix, 1))
        stability, kind = classify(roots, model.discrete, small)
        cleaned = [complex(*(v if abs(v) > small else 0 for v in (z.real, z.imag))) for z in roots]
    cleaned.sort(key=lambda z: (abs(z) if model.discrete else z.real, z.imag), reverse=True)
    return Equilibrium(exact, tuple(cleaned), stability, kind, endemic)


def _slopes(model: Model, x: list[Any], p: list[Any]) -> Any:
    """The Jacobian in mpmath's numbers, or None where it is undefined."""
    try:
        entries = numeric.function(model, jacobian(model), "mpmath")(0, x, p)
    except ZeroDivisionError:
        return None
    finite = all(map(mpmath.isfinite, entries))
    return mpmath.matrix(np.reshape(entries, (len(x), -1)).tolist()) if finite else None


def _erupts(model: Model, x: list[Any], p: list[Any]) -> bool:
    """Whether an empty compartment feeds itself at an unbounded rate, as with β·S·sqrt(I)."""
    near, nearer = (_slopes(model, [v or mpmath.mpf(10) ** -k for v in x], p) for k in (300, 3000))
    if near is None or nearer is None:
        return False
    return any(not v and nearer[i, i].real > 2 * near[i, i].real > 0 for i, v in enumerate(x))
