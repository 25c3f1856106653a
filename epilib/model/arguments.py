"""The checks that public functions make on their first argument."""

from collections.abc import Mapping

import sympy as sp

from epilib.model.errors import InputError
from epilib.model.model import Model


def require_model(model: object) -> None:
    """Refuse anything else, such as the path of a model file."""
    if not isinstance(model, Model):
        raise InputError(f"{model!r:.60} is not a model. Read a model file with epilib.load.")


def require_autonomous(model: Model, subject: str) -> None:
    """Refuse a model with `t` or pulses in it."""
    require_model(model)
    if not model.autonomous:
        cause = "has pulses" if model.pulses else "depends on t"
        raise InputError(
            f"{subject} does not apply to a model that {cause}. "
            "Simulate it, or analyse a version with constant coefficients and no pulses."
        )


def require_continuous(model: Model, subject: str) -> None:
    """Refuse those, and a model whose rates jump with the state."""
    require_autonomous(model, subject)
    if _jumps(model):
        raise InputError(
            f"{subject} needs rates that are continuous in the compartments, and this model has "
            "a step in one. Write the switch with min, max or tanh."
        )


def on_a_jump(model: Model, state: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether a rate is discontinuous at this state, so that no linearisation holds."""
    return any(z.xreplace(state).xreplace(model.values).is_zero for z in _jumps(model))


def _jumps(model: Model) -> list[sp.Expr]:
    steps = {step for f in model.equations.values() for step in f.atoms(sp.Heaviside)}
    return [step.args[0] for step in steps if step.has(*model.state)]
