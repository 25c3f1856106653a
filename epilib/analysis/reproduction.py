"""R0 = ρ(F V⁻¹), the spectral radius of the next-generation matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from epilib.algebra.factoring import factor, factors
from epilib.analysis.disease_free import NoThreshold, State, disease_free_state
from epilib.analysis.infections import carriers, new_infections
from epilib.analysis.stability import gradient
from epilib.model.arguments import on_a_jump, require_autonomous
from epilib.model.arithmetic import is_defined
from epilib.model.budget import attempt, within
from epilib.model.errors import WHO_IS_INFECTED, InputError
from epilib.model.frozen import Frozen
from epilib.model.latex import aligned, displayed, latex
from epilib.model.model import Model

SECONDS = 10  # for each symbolic step


@dataclass(frozen=True, repr=False)
class Reproduction:
    """R0 as a `formula` (None if there is no closed one) and a `value`.

    `F` holds the new infections and `V` the transitions, linearised at `disease_free`, with rows
    and columns in the order of `infected`. For a map, V is 1 minus the survival matrix.
    """

    formula: sp.Expr | None
    value: float
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    infected: tuple[str, ...]
    disease_free: Mapping[str, sp.Expr]

    def __repr__(self) -> str:
        formula = "" if self.formula in (None, 0) else f"{self.formula} = "
        return f"R0 = {formula}{self.value:.6g}"

    def _repr_latex_(self) -> str:
        formula = "" if self.formula in (None, 0) else f"{latex(self.formula)} = "
        one = self.F.shape == (1, 1)
        F, V, ratio = (self.F[0], self.V[0], "F/V") if one else (self.F, self.V, r"\rho(F V^{-1})")
        rows = [
            f"F &= {latex(F)}",
            f"V &= {latex(V)}",
            f"R_0 &= {ratio} = {formula}{latex(self.value)}",
        ]
        return displayed(aligned(rows))


def r0(model: Model) -> Reproduction:
    """R0 = ρ(F V⁻¹), by the method of van den Driessche and Watmough (2002).

    A class from which people relapse counts as infected even if the model does not list it.
    The model's `new_infections` overrides the choice of F.

    Parameters:
        model: an autonomous ODE or map that says which classes are `infected`.

    Returns:
        R0 as a formula and a value, with F, V and the disease-free state.

    Example:
        >>> rates = {"I": "b*I*(1 - I) - I"}
        >>> sis = epilib.Model(equations=rates, parameters={"b": 2}, infected=["I"])
        >>> epilib.r0(sis)
        R0 = b = 2
    """
    require_autonomous(model, "the next-generation method")
    if not model.infected:
        raise InputError(f"R0 needs to know who is infected. {WHO_IS_INFECTED}")
    model = _with_known_powers(model)
    work = "finding the disease-free state and the new infections"
    free, infected, F, V = within(SECONDS, work, _next_generation, model)
    value = _value(model, F, V)
    formula = attempt(SECONDS, _spectral_radius, F, V)
    if formula is not None and not np.isclose(complex(formula.xreplace(model.values)), value):
        formula = None
    state = Frozen((x.name, level) for x, level in free.items())
    return Reproduction(formula, value, F, V, tuple(x.name for x in infected), state)


def _next_generation(model: Model) -> tuple[State, tuple[sp.Symbol, ...], Any, Any]:
    """The disease-free state, the classes that carry the infection, F and V."""
    free = disease_free_state(model)
    if on_a_jump(model, free):
        raise NoThreshold(
            "a rate jumps at the disease-free state, so the next-generation method does not apply. "
            "Write the switch with min, max or tanh."
        )
    infected = carriers(model, free)
    new = tuple(new_infections(model, free, infected))
    rest = tuple(f - model.change[x.name] for f, x in zip(new, infected, strict=True))
    F, V = (_linearised(model, rates, infected, free) for rates in (new, rest))
    return free, infected, F, V


def _with_known_powers(model: Model) -> Model:
    """The model with the value of p in I^p: the slope at I = 0 has no formula in p."""
    infected = list(map(sp.Symbol, model.infected))
    powers = {a for f in model.equations.values() for a in f.atoms(sp.Pow) if not a.exp.is_number}
    known = {a: a.base ** a.exp.xreplace(model.values) for a in powers if a.base.has(*infected)}
    if not known:
        return model
    new = {k: f.xreplace(known) for k, f in model.new_infections.items()}
    if model.flows:
        flows = [flow._replace(rate=flow.rate.xreplace(known)) for flow in model.flows]
        return model.replace(flows=flows, new_infections=new)
    equations = {k: f.xreplace(known) for k, f in model.equations.items()}
    return model.replace(equations=equations, new_infections=new)


def _linearised(
    model: Model, rates: tuple[sp.Expr, ...], infected: tuple[sp.Symbol, ...], free: State
) -> sp.ImmutableMatrix:
    """The gradient at the disease-free state, on the side of each min, max or abs that applies."""
    matrix = gradient(rates, infected).xreplace(free)
    sides = {step: step.xreplace(model.values) for step in matrix.atoms(sp.Heaviside, sp.sign)}
    return matrix.xreplace(sides).applyfunc(factor)


def _value(model: Model, F: sp.MatrixBase, V: sp.MatrixBase) -> float:
    matrices = [matrix.xreplace(model.values) for matrix in (F, V)]
    if not all(is_defined(entry) for matrix in matrices for entry in matrix):
        raise NoThreshold(
            "the model has no derivative at its disease-free state, so the next-generation method "
            "does not apply. Check [disease_free], and powers of the infected classes below 1."
        )
    if F.is_zero_matrix and not any(f.has(*map(sp.Symbol, model.infected)) for f in _gains(model)):
        raise InputError(
            "no new infections were found. Check `infected`, or give [new_infections]."
        )
    gains, losses = (np.array(matrix, dtype=float) for matrix in matrices)
    if np.linalg.eigvals(_finite(losses)).real.min() <= 0:
        raise NoThreshold(
            "the infected classes do not empty when transmission stops, so R0 is not finite. "
            "Check their exit rates, or name the transmission terms in [new_infections]."
        )
    with np.errstate(all="ignore"):
        return float(np.abs(np.linalg.eigvals(_finite(gains @ np.linalg.inv(losses)))).max())


def _finite(matrix: np.ndarray) -> np.ndarray:
    if not np.isfinite(matrix).all():
        raise InputError("the rates overflow in R0. Choose units that bring them nearer to 1.")
    return matrix


def _gains(model: Model) -> list[sp.Expr]:
    """Nonlinear terms in the infected classes' equations: incidence such as βSI², with R0 = 0."""
    parts = (t for name in model.infected for t in sp.Add.make_args(sp.expand(model.change[name])))
    state = model.state
    return [t for t in parts if not t.as_independent(*state, as_Add=False)[1].is_Atom]


def next_generation_matrix(F: sp.MatrixBase, V: sp.MatrixBase) -> sp.MatrixBase:
    """F V⁻¹ among the classes that new infections enter; the rest add only eigenvalues of 0."""
    K, back = _generation(F, V)
    return K.xreplace(back)


def _generation(F: sp.MatrixBase, V: sp.MatrixBase) -> tuple[sp.MatrixBase, State]:
    """The matrix in placeholders, which keep sums such as γ + μ whole, and their meanings."""
    entered = [i for i in range(F.rows) if not F[i, :].is_zero_matrix]
    holders = {entry: sp.Dummy() for entry in V if entry.is_Add or not entry.is_rational_function()}
    holders |= {entry: sp.Dummy() for entry in F if not entry.is_rational_function()}
    F, V = (sp.Matrix(m).applyfunc(lambda entry: holders.get(entry, entry)) for m in (F, V))
    K = F[entered, :] * V.LUsolve(sp.eye(V.rows)[:, entered]) if entered else sp.zeros(1)
    return K.applyfunc(factor), {holder: entry for entry, holder in holders.items()}


def _spectral_radius(F: sp.MatrixBase, V: sp.MatrixBase) -> sp.Expr | None:
    K, back = _generation(F, V)
    z = sp.Dummy()
    determinant = sp.numer(sp.together((z * sp.eye(K.rows) - K).det(method="berkowitz")))
    parts = dict.fromkeys(f for f in factors(determinant) if f.has(z) and f != z)
    roots = [_largest_root(sp.Poly(f, z).all_coeffs()) for f in parts]
    if any(root is None for root in roots):
        return None
    tidy = [_tidy(root.xreplace(back)) for root in roots if root is not None]
    return sp.Max(*tidy, evaluate=False) if len(tidy) > 1 else tidy[0] if tidy else sp.S.Zero


def _tidy(expr: sp.Expr) -> sp.Expr:
    return min(expr, factor(expr), key=sp.count_ops) if expr.is_rational_function() else expr


def _largest_root(coefficients: list[sp.Expr]) -> sp.Expr | None:
    *middle, last = (factor(-c / coefficients[0]) for c in coefficients[1:])
    if not any(middle):
        return last ** sp.Rational(1, len(middle) + 1)
    if len(middle) == 1:
        return (middle[0] + sp.sqrt(middle[0] ** 2 + 4 * last)) / 2
    return None
