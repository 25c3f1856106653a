"""The checked arguments of an explorer: its values, sliders and presets."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from epilib.display.text import Pieces, pieces
from epilib.explorer.labels import title
from epilib.model import numeric, reading
from epilib.model.errors import InputError, place
from epilib.model.model import Model

Values = dict[str, float | None]
Window = list[tuple[float, float]]


def values_of(model: Model) -> Values:
    """Parameters and initial values; None for an initial value that follows the parameters."""
    formulas = {**model.parameters, **model.initial}
    return {name: float(value) if value.is_number else None for name, value in formulas.items()}


def known_name(model: Model, name: Any) -> str:
    """The model's own spelling of a parameter or compartment."""
    return next(iter(reading.adjustable({name: None}, model)))


def name_label(model: Model, name: str) -> Pieces:
    """β for a parameter, S(0) for an initial value."""
    return title(name) + [("span", "(0)")] * (name in model.compartments)


def read_presets(model: Model, given: Any) -> dict[str, Model]:
    """The model at each preset, by label. By default they are the model's named sets."""
    if given is None:
        given = model.sets
    elif not isinstance(given, Mapping):
        given = {name: name for name in listed("presets", given)}
    cases = {}
    for label, case in given.items():
        with place(f"preset {label!r}"):
            cases[str(label)] = model.at(
                case if isinstance(case, str) else reading.table("it", case)
            )
    return cases


def preset_spec(model: Model, label: str, case: Model) -> dict[str, Any]:
    """A preset for the browser, which knows only the formulas of `model`."""
    values = values_of(case)
    for name, start in zip(model.compartments, numeric.initial_values(case), strict=True):
        if case.initial[name] != model.initial[name]:
            values[name] = float(start)
    return {"label": pieces(label), "values": values}


def read_sliders(model: Model, given: Any, cases: Sequence[Model]) -> list[dict[str, Any]]:
    """Each slider, wide enough for the model and its presets. By default, one a parameter."""
    if not isinstance(given, Mapping):
        given = dict.fromkeys(model.parameters if given is None else listed("sliders", given))
    names = (*model.parameters, *model.compartments)
    levels = [[*numeric.parameter_values(m), *numeric.initial_values(m)] for m in (model, *cases)]
    sliders = []
    for key, bounds in given.items():
        with place(f"slider {key!r}"):
            name = known_name(model, key)
            used = [float(level[names.index(name)]) for level in levels]
            scale = _scale(_about(used) if bounds is None else bounds, used)
            if name in model.compartments and scale["low"] < 0:
                raise InputError("an initial value cannot be negative. Start the range at 0.")
        meaning = model.descriptions.get(name, "")
        sliders.append({"name": name, "label": name_label(model, name), "meaning": meaning} | scale)
    return sliders


def read_window(given: Any) -> Window:
    """The two ranges of a phase plot."""

    def is_pair(value: Any) -> bool:
        return isinstance(value, tuple | list) and len(value) == 2

    def is_range(value: Any) -> bool:
        return is_pair(value) and all(map(is_finite, value)) and value[0] < value[1]

    if not (is_pair(given) and all(map(is_range, given))):
        raise InputError(
            f"window: {given!r} is not a frame. Write ((left, right), (bottom, top)), with each "
            "pair in rising order."
        )
    return [(float(low), float(high)) for low, high in given]


def listed(what: str, given: Any) -> list[Any]:
    """One name or several, as a list."""
    return [given] if isinstance(given, str) else list(reading.items(what, given))


def is_finite(value: Any) -> bool:
    """Whether `value` is an ordinary number."""
    real = isinstance(value, numbers.Real) or getattr(value, "is_comparable", False)
    return real and not isinstance(value, bool) and math.isfinite(value)


def _about(used: list[float]) -> tuple[float, float]:
    return (2 * min(*used, 0), 2 * max(*used, 0)) if any(used) else (0, 1)


def _scale(bounds: Any, used: list[float]) -> dict[str, Any]:
    low, high, *rest = bounds if isinstance(bounds, tuple | list) and bounds[1:] else (None, None)
    log = rest == ["log"]
    stepped = len(rest) == 1 and is_finite(rest[0]) and rest[0] > 0
    if not (is_finite(low) and is_finite(high) and low < high) or (rest and not (log or stepped)):
        raise InputError(
            f'{bounds!r} is not a range. Write (low, high), (low, high, "log") or '
            "(low, high, step), with low below high."
        )
    if log and low <= 0:
        raise InputError(f"a logarithmic range cannot start at {low}. Start it above 0.")
    reach = [float(low), float(high), *(value for value in used if value > 0 or not log)]
    step = float(rest[0]) if stepped else None
    return {"low": min(reach), "high": max(reach), "log": log, "step": step}
