"""Write a model that was read from SBML as a model file for a person to edit."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from epilib.model.model import Model
from epilib.model.text import as_written, decimal, flow_text

_CLAIMS = """\
# To have `epilib check` judge a statement, add a table such as this one.
# [[claims]]
# where = "Theorem 1"
# if = "R0 < 1"
# at = "disease-free"
# then = "stable"
"""


def toml_text(model: Model) -> str:
    """The parts of a model that SBML can hold, and what R0 needs."""
    return "\n".join(_lines(model))


def _lines(model: Model) -> Iterator[str]:
    def table(header: str, entries: Mapping[str, Any]) -> Iterator[str]:
        if entries:
            yield f"\n{header}"
            yield from (f"{name} = {_value(value, model.state)}" for name, value in entries.items())

    equations, flows, definitions = model.written
    yield f"name = {_value(model.name)}"
    if model.infected:
        yield f"infected = [{', '.join(map(_value, model.infected))}]"
    else:
        yield "# R0 needs a list of the infected compartments here.\ninfected = []"
    if flows:
        yield from (
            "flows = [",
            *(f"  {_value(flow_text(flow, model.state))}," for flow in flows),
            "]",
        )
    yield from table("[equations]", {} if flows else equations)
    yield from table("[definitions]", definitions)
    yield from table("[parameters]", model.parameters)
    yield from table("[initial]", model.initial)
    yield from table("[disease_free]", model.disease_free)
    for pulse in model.pulses:
        yield from table("[[pulses]]", {"every": pulse.every})
        yield from (
            f"set.{name} = {_value(formula, model.state)}" for name, formula in pulse.set.items()
        )
    yield from table("[descriptions]", model.descriptions)
    yield f"\n{_CLAIMS}"


def _value(value: Any, state: Sequence[sp.Symbol] = ()) -> str:
    if isinstance(value, str):  # TOML has JSON's escapes, and needs one for DEL too
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return (value.is_Rational and decimal(value)) or f'"{as_written(value, state)}"'
