"""A model's special cases, such as α = 0."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from epilib.model.arithmetic import substitute
from epilib.model.model import Model


def specialised(model: Model, values: Mapping[sp.Symbol, sp.Expr]) -> Model:
    """The model with numbers, or formulas in its other parameters, in place of some parameters."""

    def put(formulas: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        return {name: substitute(f, values) for name, f in formulas.items()}

    equations, flows, definitions = model.written
    dynamics: dict[str, Any] = {"equations": put(equations)}
    if flows:
        dynamics = {"flows": [flow._replace(rate=substitute(flow.rate, values)) for flow in flows]}
    tables = ("initial", "disease_free", "new_infections", "noise")
    return model.replace(
        **dynamics,
        **{table: put(getattr(model, table)) for table in tables},
        definitions=put(definitions),
        pulses=[{"every": substitute(p.every, values), "set": put(p.set)} for p in model.pulses],
        parameters={p.name: value for p, value in model.values.items() if p not in values},
        sets=None,
        descriptions=None,
    )
