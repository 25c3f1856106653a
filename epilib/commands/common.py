"""Arguments that the commands share."""

import argparse
import json
import sys
from contextlib import suppress
from typing import Any

from epilib.analysis.disease_free import at_the_start
from epilib.model.budget import within
from epilib.model.errors import EpilibError, InputError, place
from epilib.model.files import is_sbml, load
from epilib.model.model import Model
from epilib.model.reading import member


def model_arguments(parser: argparse.ArgumentParser, *, with_json: bool = True) -> None:
    """Add MODEL, --infected, --case, --set and --json."""
    parser.add_argument("model", metavar="MODEL", help="a model file: TOML, or SBML (.xml, .sbml)")
    parser.add_argument("--infected", metavar="E,I", help="the infected compartments, for R0")
    parser.add_argument("--case", metavar="NAME", help="use one of the file's [sets]")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="name=value",
        help="change a parameter or an initial value (repeatable)",
    )
    if with_json:
        parser.add_argument("--json", action="store_true", help="print only JSON")


def assignment(text: str, example: str) -> tuple[str, str]:
    """The two sides of name=value."""
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"{text!r} is not of the form {example}. Write it with no spaces.")
    return name.strip(), value.strip()


def read_model(args: argparse.Namespace) -> Model:
    """The model file, with --infected, --case and --set applied."""
    model = load(args.model)
    if args.infected is not None:
        with place("--infected"):
            names = args.infected.split(",")
            model = model.replace(
                infected=[member(k, model.compartments, "compartment") for k in names]
            )
    with place("--case"):
        model = model.at(args.case)
    with place("--set"):
        model = model.at(dict(assignment(text, "beta=0.3") for text in args.set))
    ready = is_sbml(args.model) and model.infected and model.initial and model.autonomous
    return _with_disease_free(model) if ready else model


def _with_disease_free(model: Model) -> Model:
    """SBML cannot name a closed population's disease-free state, so its start stands in."""
    with suppress(EpilibError):  # the command itself reports it, if it needs the state
        if state := within(10, "the disease-free state", at_the_start, model):
            print(
                "epilib: The population is closed, so R0 is taken at its initial state before the "
                "infection. In a model file, [disease_free] chooses another.",
                file=sys.stderr,
            )
            return model.replace(disease_free=state)
    return model


def print_json(value: Any) -> None:
    """Print strict JSON."""
    print(json.dumps(value, indent=2, allow_nan=False))
