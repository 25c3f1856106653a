"""A model under examination: what its claims are held against, each part found once."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.parametrisation import Parametrisation, sign
from epilib.algebra.relations import Relation, positive
from epilib.analysis.disease_free import disease_free_state
from epilib.analysis.equilibria import (
    Equilibria,
    Equilibrium,
    equilibria,
    linearise,
)
from epilib.analysis.reproduction import Reproduction, r0
from epilib.model import reading
from epilib.model.arguments import require_autonomous
from epilib.model.arithmetic import substitute
from epilib.model.budget import within
from epilib.model.errors import InputError, SolverError
from epilib.model.model import Model
from epilib.model.names import resolve
from epilib.model.parser import TIME, expression

R0 = sp.Symbol("R0")
ENDEMIC, DISEASE_FREE = "endemic", "disease-free"


class Subject:
    """The analyses of one model at one set of values."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.shorthands = {sp.Symbol(k): f for k, f in model.written.definitions.items()}
        names = [*model.compartments, *model.parameters, *model.definitions]
        self.own_r0 = resolve("R0", names) is not None  # the file gives the name its own meaning
        names += ["R0"] * (not self.own_r0) + ["t"] * (not model.autonomous)
        self._names = {name: sp.Symbol(name) for name in names}
        self._definitions = {sp.Symbol(k): f for k, f in model.definitions.items()}
        self._formulas = [*model.equations.values(), *model.definitions.values()]

    def read(self, formula: Any) -> sp.Expr:
        """A claim's formula, with its shorthands left in."""
        written = expression(formula, self._names)
        self._formulas.append(reading.expand(written, self._definitions))
        substitute(self._formulas[-1], self.model.values)  # the limits on powers hold here too
        return written

    def full(self, written: sp.Expr) -> sp.Expr:
        """A claim's formula in parameters and compartments alone."""
        known = dict(self._definitions)
        if not self.own_r0 and written.has(R0):
            if self.r0.formula is None:
                raise SolverError("R0 has no closed formula to put in this claim.")
            known[R0] = self.r0.formula
        return reading.expand(written, known)

    @cached_property
    def r0(self) -> Reproduction:
        return r0(self.model)

    @cached_property
    def pinned(self) -> Model:
        """The model; if its population is constant, with a term that holds it at its size.

        That isolates the equilibria, and makes the one neutral direction a stable one.
        """
        model = self.model
        require_autonomous(model, "a claim about an equilibrium")
        sized = model.disease_free or model.initial
        if not sized or not exact.is_zero(sp.Add(*model.change.values())):
            return model
        sizes = disease_free_state(model) if model.disease_free else model.initial
        total = sp.Add(*sizes.values())
        named = [p for p, value in model.values.items() if value == total != 1]
        if len(named) == 1 and not model.disease_free:  # 999 + 1 people, and N = 1000
            total = named[0]
        excess, last = sp.Add(*model.state) - total, model.compartments[-1]
        return model.replace(equations={**model.equations, last: model.equations[last] - excess})

    @cached_property
    def _bare(self) -> Model:
        return Model(
            time=self.model.time,
            equations=self.pinned.equations,
            parameters=self.model.parameters,
            infected=self.model.infected,
        )

    def moved(self, point: Point) -> Model:
        """The pinned equations at other parameter values, which no initial state restricts."""
        try:
            return self._bare.at({s: point[s] for s in self.model.values})
        except InputError as error:
            raise SolverError(f"a drawn point could not be examined: {error}") from None

    @cached_property
    def equilibria(self) -> Equilibria:
        return equilibria(self.pinned)

    def states(self, at: str) -> list[Equilibrium]:
        """The disease-free state or the endemic ones, at the given values."""
        if at == DISEASE_FREE:
            levels = [f.xreplace(self.model.values) for f in self.disease_free.solved.values()]
            return [linearise(self.pinned, levels)]
        return interior(self.equilibria) or self.equilibria.endemic

    def given(self, state: Equilibrium | None = None) -> Point:
        """The parameter values, with those of `state`."""
        levels = state.exact.items() if state else ()
        return self.model.values | {sp.Symbol(name): level for name, level in levels}

    def region(self, at: str | None) -> Parametrisation:
        """All positive parameters, with the states that `at` names; None is any positive state."""
        return self.endemic if at == ENDEMIC else self.disease_free if at else self.anywhere

    @cached_property
    def shares(self) -> tuple[Relation, ...]:
        """1 - p > 0, for each such factor of a rate: p is a share of the people."""
        model, found = self.model, set()
        rates = [flow.rate for flow in model.flows] or model.equations.values()
        for product in (p for rate in rates for p in rate.atoms(sp.Mul) if not model.discrete):
            for factor in product.args:
                one, rest = factor.as_coeff_add()
                if one == 1 and rest and all(-term in model.values for term in rest):
                    found.add(factor)
        kept = [f for f in sorted(found, key=str) if f.xreplace(model.values) >= 0]
        return tuple(map(positive, kept))

    @cached_property
    def anywhere(self) -> Parametrisation:
        model = self.model
        sizes = {x: model.initial.get(x.name, sp.S.One).xreplace(model.values) for x in model.state}
        clock = {} if model.autonomous else {TIME: sp.S.One}
        powers = (p for f in self._formulas for p in f.atoms(sp.Pow))
        exponents = frozenset(s for p in powers for s in p.exp.free_symbols)
        return Parametrisation(model.values | sizes | clock, {}, self.shares, exponents=exponents)

    @cached_property
    def disease_free(self) -> Parametrisation:
        require_autonomous(self.model, "a claim about an equilibrium")
        if not self.model.infected:
            raise InputError('it needs to know who is infected. Add a list: infected = ["I"].')
        levels = within(10, "finding the disease-free state", disease_free_state, self.model)
        limits = [
            Relation(x, ">=", sp.S.Zero) for x, level in levels.items() if sign(level) is None
        ]
        return replace(self.anywhere, solved=levels, limits=(*self.shares, *limits))

    @cached_property
    def burns_out(self) -> bool:
        """Whether some compartment only ever fills or drains, so that no state is endemic."""
        return any(sign(f) for f in self.model.change.values())

    @cached_property
    def endemic(self) -> Parametrisation:
        model, region = self.pinned, self.anywhere
        if self.burns_out:
            raise SolverError("the model has no equilibrium with every compartment positive.")
        with suppress(SolverError):
            if points := interior(self.equilibria):
                region = replace(region, typical=self.given(points[-1]))
        region, rest = region.solve(list(model.change.values()), list(region.typical))
        if rest:
            raise SolverError("the endemic states could not be described in symbols.")
        return region


def interior(found: Equilibria) -> list[Equilibrium]:
    """The equilibria at which every compartment is occupied."""
    return [point for point in found if all(level > 0 for level in point.exact.values())]
