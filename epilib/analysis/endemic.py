"""The polynomial whose roots are a model's endemic levels, in symbols."""

from collections.abc import Collection

import sympy as sp

from epilib.algebra.factoring import factor, factors
from epilib.analysis.equilibria import require_autonomous
from epilib.model.budget import within
from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.reading import member


def endemic_polynomial(model: Model, compartment: str = "") -> sp.Poly:
    """Eliminate every compartment but one (by default the last infected) from f(x) = 0.

    The factor that gives the disease-free state is left out, and so is any constant factor. A
    root is an equilibrium only if the other compartments are non-negative there.
    """
    require_autonomous(model, "the endemic polynomial")
    if not (compartment or model.infected):
        raise InputError("no compartment is marked as infected. Name the one to keep.")
    kept = sp.Symbol(member(compartment or model.infected[-1], model.compartments, "compartment"))
    if not all(f.is_rational_function(*model.state) for f in model.change.values()):
        raise InputError("the model is not rational, so it has no such polynomial. Use equilibria.")
    return within(30, "symbolic elimination", _polynomial, model, kept)


def _polynomial(model: Model, kept: sp.Symbol) -> sp.Poly:
    polynomial = sp.Poly(_eliminate(model, kept), kept)
    if polynomial.LC().could_extract_minus_sign():
        polynomial = -polynomial
    return sp.Poly.from_list(list(map(_tidy, polynomial.all_coeffs())), kept, domain=sp.EXRAW)


def _tidy(coefficient: sp.Expr) -> sp.Expr:
    """Factored whole, or as a difference of two factored parts: whichever is shorter."""
    terms = sp.Add.make_args(sp.expand(coefficient))
    losses = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    apart = factor(sp.Add(*terms) + losses) - factor(losses)
    return min(factor(coefficient), apart, key=sp.count_ops)


def _eliminate(model: Model, kept: sp.Symbol) -> sp.Expr:
    state = model.state
    nonzero = {kept, *map(sp.Symbol, model.infected)}
    for f in model.change.values():
        nonzero |= set(factors(sp.denom(sp.together(f))))
    equations = [_essential(f, state, nonzero) for f in model.change.values()]
    while not (done := [f for f in equations if f.free_symbols & set(state) == {kept}]):
        pairs = [(f, x) for f in equations for x in state if x != kept and f.has(x)]
        if not pairs:
            raise InputError(
                f"the equations do not fix {kept}: the endemic states are absent or a continuum."
            )
        pivot, x = min(pairs, key=lambda pair: _cost(pair[0], pair[1], equations, state))
        equations.remove(pivot)
        if sp.degree(pivot, x) == 1:
            slope, offset = sp.Poly(pivot, x).all_coeffs()
            nonzero |= set(factors(slope))
            nonzero |= {g for f in list(nonzero) for g in factors(_at(f, x, -offset / slope))}
            equations = [_at(f, x, -offset / slope) for f in equations]
        else:
            equations = [sp.resultant(pivot, f, x) if f.has(x) else f for f in equations]
        equations = [_essential(f, state, nonzero) for f in equations]
    return done[0]


def _at(f: sp.Expr, x: sp.Symbol, value: sp.Expr) -> sp.Expr:
    return sp.numer(sp.together(f.xreplace({x: value})))


def _cost(
    f: sp.Expr, x: sp.Symbol, equations: list[sp.Expr], state: Collection[sp.Symbol]
) -> tuple:
    """Prefer a linear unknown that is in few equations, with a constant coefficient."""
    polynomial = sp.Poly(f, x)
    spread = sum(g.has(x) for g in equations)
    return polynomial.degree(), spread > 1, polynomial.LC().has(*state), sp.count_ops(f)


def _essential(f: sp.Expr, state: Collection[sp.Symbol], nonzero: set[sp.Expr]) -> sp.Expr:
    """The numerator of f, without the factors that cannot vanish at an endemic state."""
    top = sp.numer(sp.together(f))
    return sp.Mul(*{g for g in factors(top) if g.has(*state) and not {g, -g} & nonzero})
