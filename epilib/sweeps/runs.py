"""The parameters and initial states of a sweep's runs, checked."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from epilib.model import numeric, reading
from epilib.model.errors import InputError, place
from epilib.model.model import Model
from epilib.model.numeric import Array


class Runs:
    """`count` runs of a model. A quantity that is the same in all of them is stored once."""

    def __init__(self, model: Model, values: Mapping[Any, Any], count: int | None) -> None:
        self.model, self.swept = model, _columns(model, values)
        self.count = _count(self.swept, count)
        self.swept = {name: self.spread(column) for name, column in self.swept.items()}
        fixed = zip(model.parameters, numeric.parameter_values(model), strict=True)
        self.parameters = [self.swept.get(name, value) for name, value in fixed]

    def spread(self, value: Any) -> Array:
        """A number or a column as a column, with no copy."""
        return np.broadcast_to(np.asarray(value, dtype=float), self.count)

    def evaluate(self, formulas: Iterable[sp.Expr], state: Any = None) -> list[Array]:
        """Each formula's value in each run, at t = 0."""
        if not (formulas := list(formulas)):
            return []
        x = np.zeros(len(self.model.state)) if state is None else state
        with np.errstate(all="ignore"):
            values = numeric.function(self.model, formulas)(np.float64(0), x, self.parameters)
        return [self.spread(value) for value in values]

    def initial(self) -> list[Array]:
        """Each compartment's initial values: as swept, or from its formula in the parameters."""
        model = self.model
        rest = [name for name in model.compartments if name not in self.swept]
        if missing := [name for name in rest if name not in model.initial]:
            raise InputError(
                f"{missing[0]} has no initial value. Give it one in [initial], or sweep it."
            )
        start = dict(zip(rest, self.evaluate(model.initial[k] for k in rest), strict=True))
        start |= self.swept
        for name in model.compartments:
            x = start[name]
            require((x >= 0) & (x < np.inf), x, f"the initial value of {name}", "Make it ≥ 0.")
        return [start[name] for name in model.compartments]

    def parameters_of(self, run: int) -> Array:
        """One run's parameters, in the model's order."""
        return np.array([self.spread(column)[run] for column in self.parameters])


def require(good: Any, values: Array, what: str, remedy: str) -> None:
    """Refuse the first run that is not `good`."""
    if not good.all():
        run = int(good.argmin())
        raise InputError(f"{what} is {values[run]:g} in run {run}. {remedy}")


def _columns(model: Model, values: Mapping[Any, Any]) -> dict[str, Array]:
    if not hasattr(values, "keys"):
        raise InputError('the values to sweep must be a mapping, such as {"beta": [0.1, 0.2]}.')
    columns = {}
    for name, given in reading.adjustable(values, model).items():
        with place(name):
            columns[name] = _column(given)
    return columns


def _column(given: Any) -> Array:
    try:
        if np.iscomplexobj(given) or np.ma.is_masked(given):
            raise TypeError
        column = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{given!r:.60} is not a list of real numbers. Give one.") from None
    if column.ndim > 1:
        raise InputError(f"the values have the shape {column.shape}. Flatten them with ravel().")
    if not column.size:
        raise InputError("there are no values. Give one or more finite numbers.")
    require(np.isfinite(column).ravel(), column.ravel(), "the value", "Give finite numbers.")
    return column


def _count(columns: Mapping[str, Array], count: int | None) -> int:
    lengths = {name: column.size for name, column in columns.items() if column.ndim}
    lengths |= {} if count is None else {"`runs`": count}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise InputError(
            f"the lengths differ: {listed}. Give one value for each run; for every combination, "
            "use numpy.meshgrid and ravel()."
        )
    return max(lengths.values(), default=1)
