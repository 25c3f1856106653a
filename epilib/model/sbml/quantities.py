"""What each id of an SBML model means: a compartment, a parameter or a definition.

A species keeps the meaning that its id has in the file's formulas: a concentration, unless it has
only substance units. A parameter p that events change has a course in time, p_t.
"""

import re
from collections.abc import Iterable
from typing import Any

import libsbml
import sympy as sp

from epilib.model.arithmetic import is_defined
from epilib.model.errors import InputError, place
from epilib.model.names import MAX_NAME, RESERVED
from epilib.model.parser import TIME, expression
from epilib.model.reading import expand
from epilib.model.sbml import mathml
from epilib.model.sbml.mathml import cannot


def _by_id(elements: Iterable[Any], key: str = "getId") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for element in elements:
        if found.setdefault(id := getattr(element, key)(), element) is not element:
            raise InputError(f"{id!r:.80} is defined twice (line {element.getLine()}). Keep one.")
    return found


class Quantities:
    """Gives each id a meaning when a formula first needs it."""

    def __init__(self, model: Any) -> None:
        self.model, self.reactions = model, list(model.getListOfReactions())
        shares = [s for r in self.reactions for s, _ in participants(r) if s.isSetId()]
        self.quantities = _by_id([*model.species, *model.parameters, *model.compartments, *shares])
        self.elements = _by_id([*self.quantities.values(), *self.reactions])
        self.rules = _by_id(list(model.rules), "getVariable")
        self.starts = _by_id(list(model.getListOfInitialAssignments()), "getSymbol")
        switched = {a.getVariable() for e in model.events for a in e.getListOfEventAssignments()}
        for id in (*self.rules, *self.starts, *switched):
            self.quantity(id)
        self.notes = ["Its constraints are not checked."] if model.getNumConstraints() else []
        self.taken = {*self.elements, *RESERVED, "step"}
        self.symbols = {id: self.symbol(id) for id in self.quantities}
        self.state = {id: self.symbols[id] for id in self.quantities if self.is_state(id)}
        self.meanings: dict[str, sp.Expr | None] = dict(self.state)
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.definitions: dict[sp.Symbol, sp.Expr] = {}
        self.courses = {
            id: self.fresh(f"{self.symbols[id]}_t")
            for id in self.quantities
            if id in switched and id not in self.state
        }
        self.moving = {TIME, *self.state.values(), *self.courses.values()}

    def quantity(self, id: str) -> Any:
        if id not in self.quantities:
            raise InputError(f"{id!r:.80} is no species, parameter or compartment. Declare it.")
        return self.quantities[id]

    def is_state(self, id: str) -> bool:
        if id in self.rules:
            return bool(self.rules[id].isRate())
        x = self.quantities[id]
        return isinstance(x, libsbml.Species) and not (x.getBoundaryCondition() or x.getConstant())

    def symbol(self, id: str) -> sp.Symbol:
        if id[:1].isalpha() and len(id) <= MAX_NAME and id not in (*RESERVED, "step"):
            return sp.Symbol(id)
        symbol = self.fresh(re.sub(r"^[\W\d_]*", "", id) or "x")
        self.notes.append(f"{id:.80} cannot be a name here, so it is called {symbol}.")
        return symbol

    def fresh(self, name: str) -> sp.Symbol:
        name = name[: MAX_NAME - 8]
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return sp.Symbol(name)

    def formula(self, element: Any) -> sp.Expr:
        """The mathematics of a rule, a kinetic law or a part of an event."""
        formula = mathml.read(element and element.getMath(), self.meaning, self.model)
        if not is_defined(formula):
            raise InputError("its formula is not a real number. Look for a division by zero.")
        return formula

    def meaning(self, id: str) -> sp.Expr:
        """What stands for an id in a formula."""
        return self.courses.get(id) or self.unswitched(id)

    def unswitched(self, id: str) -> sp.Expr:
        """The meaning before any event."""
        if id not in self.meanings:
            self.meanings[id] = None
            try:
                with place(id[:80]):
                    self.meanings[id] = self.declare(id)
            except InputError:
                del self.meanings[id]
                raise
        if (meaning := self.meanings[id]) is None:
            raise InputError(f"{id} is defined by itself. Break the circle.")
        return meaning

    def declare(self, id: str) -> sp.Expr:
        """A number becomes a parameter, and a formula a definition."""
        if isinstance(element := self.elements.get(id), libsbml.Reaction):
            return self.formula(element.getKineticLaw())
        element, rule = self.quantity(id), self.rules.get(id)
        value = self.formula(rule) if rule else self.start(id)
        unit = value == 1 and not isinstance(element, libsbml.Species | libsbml.Parameter)
        if id not in self.courses and (unit or (value.is_Symbol and not rule)):
            return value  # a compartment of size 1, or another name for a parameter
        (self.values if value.is_number else self.definitions)[self.symbols[id]] = value
        return self.symbols[id]

    def start(self, id: str) -> sp.Expr:
        """The value at t = 0, as a formula in the parameters."""
        if id in self.starts:
            starts = {x: k for k, x in (self.state | self.courses).items()}
            formula = self.opened(self.formula(self.starts[id]), self.moving)
            at_zero = {x: self.first(starts[x]) for x in formula.free_symbols if x in starts}
            return expand(formula, {TIME: sp.S.Zero, **at_zero})
        x = self.quantities[id]
        if isinstance(x, libsbml.Species):
            amount = x.isSetInitialAmount()
            value = attribute(x, "InitialAmount" if amount else "InitialConcentration")
            if amount != is_concentration(x):
                return value
            return value / self.size(x) if amount else value * self.size(x)
        if isinstance(x, libsbml.Compartment):
            return attribute(x, "Size") if x.isSetSize() else sp.S.One
        return attribute(x, "Value" if isinstance(x, libsbml.Parameter) else "Stoichiometry")

    def first(self, id: str) -> sp.Expr:
        return self.start(id) if id in self.state else self.unswitched(id)

    def size(self, species: Any) -> sp.Expr:
        """The size of a species' compartment, which must be constant."""
        size = self.meaning(species.getCompartment())
        if self.opened(size).has(*self.moving):
            raise cannot(f"the changing size of the compartment {species.getCompartment()}")
        return size

    def opened(self, formula: sp.Expr, around: set[sp.Symbol] | None = None) -> sp.Expr:
        """With the definitions written out; if `around` is given, only those that hide these."""
        used = {x: self.definitions[x] for x in formula.free_symbols if x in self.definitions}
        inner = {x: self.opened(f, around) for x, f in used.items()}
        return expand(formula, {x: f for x, f in inner.items() if not around or f.has(*around)})

    def number(self, formula: sp.Expr) -> sp.Expr:
        """At the file's values."""
        value = expand(self.opened(formula), self.values)
        if not is_defined(value):
            raise InputError("it is undefined at the file's values. Look for a division by zero.")
        return value

    def has_start(self, id: str) -> bool:
        x = self.quantities[id]
        if id in self.starts or not isinstance(x, libsbml.Species):
            return True
        return bool(x.isSetInitialAmount() or x.isSetInitialConcentration())


def participants(reaction: Any) -> list[tuple[Any, int]]:
    """The reactants, each with -1, and the products, each with 1."""
    return [(x, -1) for x in reaction.reactants] + [(x, 1) for x in reaction.products]


def is_concentration(species: Any) -> bool:
    """Whether the species' id stands for a concentration, not an amount."""
    room = species.getModel().getCompartment(species.getCompartment())
    point = room and room.getSpatialDimensionsAsDouble() == 0
    return not (species.getHasOnlySubstanceUnits() or point)


def attribute(element: Any, name: str) -> sp.Expr:
    """A number, exactly as it is printed."""
    if not getattr(element, f"isSet{name}")():
        raise InputError("it has no value. Give it one.")
    return expression(getattr(element, f"get{name}")(), {})
