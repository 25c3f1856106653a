"""A model's change G(x, p) in floating point, with a few of its parameters left free."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from epilib.analysis.stability import gradient
from epilib.model import numeric
from epilib.model.model import Model
from epilib.model.numeric import Array

NOISE = 1e-14  # a growth rate below this share of the largest eigenvalue counts as zero


class Field:
    """G is x' for an ODE and x_{n+1} - x_n for a map.

    A point u is the state followed by the `free` parameters. Methods take one point, or an array
    with one in each row.
    """

    def __init__(self, model: Model, free: Sequence[str] = ()) -> None:
        self.model = model
        self.n = len(model.state)
        self._fixed = list(numeric.parameter_values(model))
        self._slots = [list(model.parameters).index(name) for name in free]
        self._change = tuple(model.change.values())
        self.derivatives = gradient(self._change, (*model.state, *map(sp.Symbol, free)))
        self._value = numeric.function(model, map(_accurate, self._change))
        self._slopes = numeric.function(model, self.derivatives)

    def arguments(self, u: Array) -> tuple[list, list]:
        """The state, and all the parameters."""
        columns, p = list(u.T), self._fixed.copy()
        for slot, value in zip(self._slots, columns[self.n :], strict=True):
            p[slot] = value
        return columns[: self.n], p

    def _call(self, function: numeric.Function, u: Array) -> Array:
        entries = function(0.0, *self.arguments(u))
        if u.ndim == 1:
            return np.array(entries, dtype=float)
        return numeric.stacked(entries, (len(u),)).T

    def value(self, u: Array) -> Array:
        """G."""
        return self._call(self._value, u)

    def slopes(self, u: Array) -> Array:
        """∂G/∂u. Where a formula such as I^p·log(I) is not finite at 0, its value just above."""
        entries = self._call(self._slopes, u)
        if not (finite := np.isfinite(entries)).all():
            limit = self._call(self._slopes, np.where(u == 0, 1e-150, u))
            entries = np.where(finite, entries, limit)
        return entries.reshape(*u.shape[:-1], self.n, u.shape[-1])

    def imbalance(self, u: Array) -> Array:
        """log(gains / losses) of each compartment: it has the zeros of G, and no units."""
        logs = np.log(self._call(self._sides, u))
        return logs[..., 0::2] - logs[..., 1::2]

    @cached_property
    def _sides(self) -> numeric.Function:
        signed = [*self.model.state, *(p for p, value in self.model.values.items() if value >= 0)]
        positive = {symbol: sp.Dummy(positive=True) for symbol in signed}
        return numeric.function(self.model, [s for g in self._change for s in _split(g, positive)])

    def eigenvalues(self, u: Array) -> np.ndarray:
        """Those of ∂G/∂x; a map's multipliers are greater by 1."""
        return np.linalg.eigvals(np.nan_to_num(self.slopes(u)[..., : self.n]))

    def growth(self, eigenvalues: np.ndarray) -> Array:
        """For each eigenvalue, a smooth number that is positive if its mode grows."""
        return eigenvalues.real + (np.abs(eigenvalues) ** 2 / 2 if self.model.discrete else 0)

    def signs(self, eigenvalues: np.ndarray) -> Array:
        """The sign of each growth rate, with 0 for one that is lost in rounding."""
        growth = self.growth(eigenvalues)
        noise = NOISE * np.abs(eigenvalues).max(axis=-1, keepdims=True)
        return np.where(np.abs(growth) > noise, np.sign(growth), 0)


def _accurate(formula: sp.Expr) -> sp.Expr:
    """Rewrite 1 - exp(-x), 1 - q^x and log(1 + x), which lose their digits when x is small."""

    def pair(total: sp.Expr) -> sp.Expr:
        for term in total.args:
            for factor in sp.Mul.make_args(term):
                base, power = factor.as_base_exp()
                if not power.is_number and (rest := -term / factor) in total.args:
                    logarithm = _accurate(sp.log(base))
                    return total - term - rest - rest * expm1(power * logarithm)
        return total

    def near_one(term: sp.Expr) -> bool:
        return isinstance(term, sp.log) and term.args[0].as_coeff_Add()[0] == 1

    formula = formula.replace(near_one, lambda term: log1p(term.args[0] - 1))
    return formula.replace(lambda term: term.is_Add, pair)


def _split(term: sp.Expr, positive: Mapping[sp.Symbol, sp.Dummy]) -> tuple[sp.Expr, sp.Expr]:
    """Two non-negative formulas whose difference is `term`."""
    if term.is_Add:
        gains, losses = zip(*(_split(part, positive) for part in term.args), strict=True)
        return sp.Add(*gains), sp.Add(*losses)
    if term.is_Mul:
        gain, loss = sp.S.One, sp.S.Zero
        for up, down in (_split(part, positive) for part in term.args):
            gain, loss = gain * up + loss * down, gain * down + loss * up
        return gain, loss
    if term.xreplace(positive).is_nonnegative:
        return term, sp.S.Zero
    if term.is_number:
        return sp.S.Zero, -term
    if isinstance(term, sp.log):
        return sp.log(1 + term.args[0]), sp.log(1 + 1 / term.args[0])
    if isinstance(term, sp.sin | sp.cos):
        return 2 + term, sp.S(2)
    return sp.Max(term, 0, evaluate=False), sp.Max(-term, 0, evaluate=False)
