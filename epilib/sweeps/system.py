"""A model as its kernel sees it: no names, and no values."""

from typing import NamedTuple

import sympy as sp

from epilib.model import numeric
from epilib.model.arithmetic import substitute
from epilib.model.model import Model
from epilib.model.parser import TIME

Formulas = tuple[sp.Expr, ...]


class System(NamedTuple):
    """Formulas in t, x0, x1, ... and c0, c1, ... Models with equal systems share a kernel.

    An entry of `noise` is (compartment, g, relative): dx = g x dW if relative, else dx = g dW.
    """

    discrete: bool
    state: Formulas
    constants: Formulas
    equations: Formulas
    pulses: tuple[Formulas, ...]
    noise: tuple[tuple[int, sp.Expr, bool], ...]


def system_of(model: Model) -> tuple[System, list[sp.Expr]]:
    """The system, and its constants as formulas in the model's parameters."""
    names = numeric.anonymous(model)
    state = tuple(names[x] for x in model.state)
    constants: dict[sp.Expr, sp.Symbol] = {}

    def hoist(formula: sp.Expr) -> sp.Expr:
        """Name each part that depends on parameters alone: it is computed once for a run."""
        if formula.is_number:
            return formula
        if not formula.has(TIME, *state):
            return constants.setdefault(formula, sp.Symbol(f"c{len(constants)}"))
        if formula.is_Add or formula.is_Mul:
            fixed, moving = formula.as_independent(TIME, *state, as_Add=formula.is_Add)
            number, fixed = fixed.as_coeff_Mul()
            parts = map(hoist, formula.func.make_args(moving))
            return formula.func(number * hoist(fixed), *parts)
        return formula.func(*map(hoist, formula.args)) if formula.args else formula

    def prepare(formula: sp.Expr) -> sp.Expr:
        return hoist(formula.xreplace(names))

    equations = tuple(map(prepare, model.equations.values()))
    pulses = tuple(tuple(prepare(p.set.get(x.name, x)) for x in model.state) for p in model.pulses)
    noise = tuple((i, prepare(g), relative) for i, g, relative in noise_terms(model))
    system = System(model.discrete, state, tuple(constants.values()), equations, pulses, noise)
    originals = {new: old for old, new in names.items()}
    return system, [formula.xreplace(originals) for formula in constants]


def noise_terms(model: Model) -> list[tuple[int, sp.Expr, bool]]:
    """The entries of `System.noise`. Noise that vanishes with its compartment is relative."""
    terms = []
    for index, x in enumerate(model.state):
        if (g := model.noise.get(x.name)) is not None:
            positive = {p: sp.Dummy(positive=True) for p in model.values}  # so that 0^k is 0
            relative = substitute(g, positive | {x: sp.S.Zero}) == 0
            terms.append((index, g / x if relative else g, relative))
    return terms
