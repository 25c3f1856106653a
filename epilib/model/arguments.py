"""The checks that public functions make on their first argument."""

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
