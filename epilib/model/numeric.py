"""Floating-point views of a model: its values as arrays, its formulas as functions."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from epilib.model.errors import InputError
from epilib.model.model import Model
from epilib.model.parser import TIME

Array = NDArray[np.float64]
Function = Callable[[Any, Any, Any], list[Any]]

FLOOR = 1e-200  # the absolute tolerance under relative error control
DIVERGED = 1e30  # the size at which a map has left every bound


def parameter_values(model: Model) -> Array:
    """The parameters, in the model's order."""
    return np.array([float(value) for value in model.parameters.values()])


def initial_values(model: Model) -> Array:
    """The initial state, in the model's order."""
    if missing := [name for name in model.compartments if name not in model.initial]:
        raise InputError(
            f"{missing[0]} has no initial value. Give each compartment one in [initial]."
        )
    values = model.values
    return np.array([float(model.initial[name].xreplace(values)) for name in model.compartments])


def anonymous(model: Model) -> dict[sp.Symbol, sp.Symbol]:
    """x0, x1, ... and p0, p1, ... in place of the user's names, for generated code."""
    state = {x: sp.Symbol(f"x{i}") for i, x in enumerate(model.state)}
    return state | {p: sp.Symbol(f"p{i}") for i, p in enumerate(model.values)}


def function(model: Model, formulas: Iterable[sp.Expr], module: str = "numpy") -> Function:
    """f(t, x, p), which returns the list of `formulas`; x and p may hold arrays."""
    names = anonymous(model)
    safe = tuple(sp.S(formula).xreplace(names) for formula in formulas)
    return _compile(safe, tuple(names.values()), len(model.state), module)


@lru_cache(maxsize=512)
def _compile(
    formulas: tuple[sp.Expr, ...], symbols: tuple[sp.Symbol, ...], size: int, module: str
) -> Function:
    def shared(exprs: list[sp.Expr]) -> Any:
        return sp.cse(exprs, symbols=sp.numbered_symbols("c"))

    if module == "numpy":  # whose functions take no integer beyond 64 bits
        long = {n for f in formulas for n in f.atoms(sp.Integer) if abs(n) > 2**53}
        formulas = tuple(f.xreplace({n: sp.Float(n, 17) for n in long}) for f in formulas)
    arguments = [TIME, list(symbols[:size]), list(symbols[size:])]
    library = np if module == "numpy" else module  # by name, SymPy imports every part of NumPy
    return sp.lambdify(arguments, list(formulas), [library], cse=shared, docstring_limit=0)
