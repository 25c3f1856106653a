"""The disease-free state of a model, in symbols."""

import numpy as np
import sympy as sp

from epilib.algebra.factoring import factor
from epilib.analysis.conservation import accumulating, conserved, initial_total
from epilib.analysis.stability import gradient
from epilib.model.arithmetic import is_defined
from epilib.model.errors import InputError
from epilib.model.model import Model

State = dict[sp.Symbol, sp.Expr]
_ASK = 'Give it in a [disease_free] table, such as S = "N0" or S = 1000.'


class NoThreshold(InputError):
    """The model is sound, but it has no R0."""


class NotUnique(InputError):
    """The disease-free states form a `family`, in which some classes stand for themselves."""

    family: State


def at_the_start(model: Model) -> dict[str, sp.Expr]:
    """For a closed population, the disease-free state that is nearest to [initial].

    The infected go back to the largest uninfected class of their total. The result is empty if the
    model needs no such choice.
    """
    try:
        disease_free_state(model)
    except NotUnique as error:
        start = {sp.Symbol(name): level for name, level in model.initial.items()}
        healthy = [x for x in model.state if x.name not in model.infected]
        for total in conserved({x: model.change[x.name] for x in model.state}).values():
            if own := [x for x in healthy if total.has(x)]:
                home = max(own, key=lambda x: start[x].xreplace(model.values))
                ill = total.xreplace(dict.fromkeys(own, sp.S.Zero)).xreplace(start)
                start[home] += ill / total.coeff(home)
        levels = {x.name: level.xreplace(start) for x, level in error.family.items()}
        return {name: level for name, level in levels.items() if name not in model.infected}
    return {}


def disease_free_state(model: Model) -> State:
    """The equilibrium with no infection; among several, the one that is stable without it."""
    given = {sp.Symbol(name): value for name, value in model.disease_free.items()}
    empty = dict.fromkeys(map(sp.Symbol, model.infected), sp.S.Zero)
    if occupied := [x for x in empty if given.get(x, 0) != 0]:
        raise InputError(
            f"[disease_free] gives the infected class {occupied[0]} a value. Remove it."
        )
    fixed = given | empty
    states = [s for s in _solutions(model, fixed) if _is_equilibrium(model, s)]
    if not states:
        if given:
            raise InputError("[disease_free] is not an equilibrium of the model. Check its values.")
        raise NoThreshold(
            f"no non-negative disease-free equilibrium was found. If there is one: {_ASK}"
        )
    if len(states) > 1:
        states = [state for state in states if _attracts(model, state)]
    if len(states) != 1:
        raise InputError(f"the model has several disease-free states, and R0 needs one. {_ASK}")
    return {x: factor(states[0][x]) for x in model.state}


def _solutions(model: Model, fixed: State) -> list[State]:
    unknowns = [x for x in model.state if x not in fixed]
    rates = [*_resting(model, fixed), *_totals(model)]
    equations = [sp.numer(sp.together(f.xreplace(fixed))) for f in rates]
    equations = [f for f in equations if f.has(*unknowns)] if unknowns else []
    try:
        solutions = sp.solve(equations, unknowns, dict=True, simplify=False) if equations else [{}]
    except NotImplementedError:
        raise InputError(
            f"the disease-free state has no formula that SymPy finds. {_ASK}"
        ) from None
    states = []
    for solution in solutions:
        free = dict.fromkeys((x for x in unknowns if x not in solution), sp.S.Zero)
        matters = any(f.has(*free) for f in model.change.values())  # a count of deaths does not
        if matters and not model.disease_free:
            error = NotUnique(
                f"the disease-free state is not unique, as in a closed population. {_ASK}"
            )
            error.family = {x: solution.get(x, x) for x in unknowns}
            raise error
        states.append(fixed | free | {x: value.xreplace(free) for x, value in solution.items()})
    return states


def _resting(model: Model, fixed: State) -> list[sp.Expr]:
    """The rates that must vanish, in which 0^p is 0 for a positive p."""
    aside = accumulating(model)
    rates = [f.xreplace(fixed) for name, f in model.change.items() if name not in aside]
    powers = (a for f in rates for a in f.atoms(sp.Pow) if a.base == 0)
    empty = {a: sp.S.Zero for a in powers if a.exp.xreplace(model.values).is_positive}
    return [f.xreplace(empty) for f in rates]


def _totals(model: Model) -> list[sp.Expr]:
    """Without [disease_free], a conserved total of classes that matter has its initial size."""
    if model.disease_free or not model.initial:
        return []
    matters = [x for x in model.state if any(f.has(x) for f in model.change.values())]
    totals = conserved({x: model.change[x.name] for x in matters})
    return [total - initial_total(model, total) for total in totals.values()]


def _is_equilibrium(model: Model, state: State) -> bool:
    point = {x: value.xreplace(model.values) for x, value in state.items()}
    if not all(is_defined(value) and value >= 0 for value in point.values()):
        return False
    for f in _resting(model, {}):
        terms = [term.xreplace(model.values | point) for term in sp.Add.make_args(f)]
        if not all(map(is_defined, terms)):
            return False
        if abs(sp.N(sp.Add(*terms), 30)) > 1e-9 * sum(abs(sp.N(term)) for term in terms):
            return False
    return True


def _attracts(model: Model, state: State) -> bool:
    others = (*model.infected, *accumulating(model))
    healthy = tuple(x for x in model.state if x.name not in others)
    block = gradient(tuple(model.change[x.name] for x in healthy), healthy)
    matrix = np.array(block.xreplace(state).xreplace(model.values), dtype=float)
    return bool(np.linalg.eigvals(matrix).real.max() < 0)
