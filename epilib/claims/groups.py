"""One table of claims, and the settings that its claims share."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import sympy as sp

from epilib.algebra.relations import chain
from epilib.analysis.stability import jacobian
from epilib.claims import quantities
from epilib.claims.formulas import Printed, read_printed
from epilib.claims.outcome import Check
from epilib.claims.subject import At, Subject
from epilib.claims.theorems import named, read_state, required
from epilib.model import reading
from epilib.model.errors import InputError, place

_SETTINGS = ("where", "case", "at", "block", "if", "vary")
_USERS = {  # the kinds of claim on which a setting bears
    "if": ["then", "lyapunov", "invariant", "bifurcation"],
    "block": ["jacobian", "characteristic"],
    "at": [
        "equilibrium",
        "equation",
        "jacobian",
        "characteristic",
        "stability",
        "then",
        "lyapunov",
    ],
    "vary": ["bifurcation"],
}


def several(name: str, value: Any) -> list[tuple[str, Any]]:
    """A value, or each of a list of them, with its name."""
    if not isinstance(value, list | tuple):
        return [(name, value)]
    if not value:
        raise InputError("the list is empty. Put a claim in it, or remove it.")
    return [(f"{name}-{k}", item) for k, item in enumerate(reading.items("it", value), 1)]


def filled(value: Any, example: str) -> dict[str, Any]:
    """`value`, if it is a table that is not empty."""
    if not isinstance(value, Mapping) or not value:
        raise InputError(f"it must be a table with something in it, such as {example}.")
    return reading.table("it", value)


class Group:
    """A table that has some of the `kinds` of claim. `subjects` holds one for each named set."""

    def __init__(self, table: Any, kinds: Collection[str], subjects: dict[Any, Subject]) -> None:
        self.table = reading.keyed(
            reading.table("it", table), (*kinds, *_SETTINGS), "key of claims"
        )
        self.kinds = [key for key in self.table if key in kinds]
        if not self.kinds:
            raise InputError(f"nothing is claimed. Add one of {', '.join(kinds)}.")
        for key, users in _USERS.items():
            if key in self.table and not set(users) & set(self.kinds):
                raise InputError(
                    f"`{key}` has no effect without `{'` or `'.join(users)}`. Add that."
                )
        self.where = reading.text("where", self.table.get("where", ""))
        case = reading.text("case", self.table["case"]) if "case" in self.table else None
        if case not in subjects:
            subjects[case] = Subject(subjects[None].model.at(case), subjects[None].efforts)
        self.subject, self.model = subjects[case], subjects[case].model
        self.at = read_state(self.table["at"], self.subject) if "at" in self.table else None
        self.state = named(self.at)
        with place("if"):
            texts = several("if", self.table["if"]) if "if" in self.table else []
            self.given = [h for _, text in texts for h in chain(text, self.subject.read)]

    @property
    def lead(self) -> str:
        """How a theorem's statement begins."""
        if self.given:
            return f"If {' and '.join(map(str, self.given))}, then"
        return "For all parameters,"

    def needs_state(self) -> At:
        return required(self.at)

    def needs_parameters(self, what: str) -> None:
        """Refuse hypotheses on compartments."""
        if any(self.subject.expanded(h.gap).has(*self.model.state) for h in self.given):
            raise InputError(f"`if` for {what} cannot use a compartment. Use parameters alone.")

    def block(self) -> list[str]:
        given = reading.items("block", self.table.get("block", self.model.compartments))
        names = [reading.member(name, self.model.compartments, "compartment") for name in given]
        if not names or len(set(names)) < len(names):
            raise InputError("`block` is empty or repeats a name. List each compartment once.")
        return names

    def matrix(self, names: list[str]) -> sp.MatrixBase:
        indices = [self.model.compartments.index(name) for name in names]
        return jacobian(self.model)[indices, indices]

    def printed(self, key: str, value: Any) -> Printed:
        with place(key):
            return read_printed(value, self.subject)

    def entries(
        self, printed: dict[Any, Printed], derived: dict[Any, sp.Expr]
    ) -> Callable[[], Check]:
        return partial(quantities.entries, printed, derived, self.at, self.subject)
