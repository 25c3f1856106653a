"""A model under examination: what its claims are held against, each part found once."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp

from epilib.algebra.exact import Point
from epilib.algebra.feasibility import EFFORTS, Effort
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive
from epilib.algebra.signs import sign
from epilib.analysis.disease_free import disease_free_state
from epilib.analysis.equilibria import Equilibria, solve
from epilib.analysis.infections import is_linear
from epilib.analysis.linearisation import Equilibrium, linearise
from epilib.analysis.reproduction import Reproduction, r0
from epilib.analysis.totals import Reduction, reduced
from epilib.claims.faces import INTERIOR, Face, endemic_faces
from epilib.model import reading
from epilib.model.arguments import require_continuous
from epilib.model.arithmetic import substitute
from epilib.model.budget import within
from epilib.model.errors import WHO_IS_INFECTED, EpilibError, InputError, SolverError
from epilib.model.model import Model
from epilib.model.names import resolve
from epilib.model.parser import TIME, expression
from epilib.model.special import specialised

R0 = sp.Symbol("R0")
ENDEMIC, DISEASE_FREE = "endemic", "disease-free"
At = str | Face  # one of those two, or the endemic states on a face


class Subject:
    """The analyses of one model at one set of values, and the `efforts` that its theorems get."""

    def __init__(self, model: Model, efforts: Sequence[Effort] = EFFORTS) -> None:
        self.model, self.efforts = model, efforts
        self._failures: dict[str, EpilibError] = {}
        self.shorthands = {sp.Symbol(k): f for k, f in model.written.definitions.items()}
        names = [*model.compartments, *model.parameters, *model.definitions]
        self.own_r0 = resolve("R0", names) is not None  # the file gives the name its own meaning
        names += ["R0"] * (not self.own_r0) + ["t"] * (not model.autonomous)
        self._names = {name: sp.Symbol(name) for name in names}
        self._definitions = {sp.Symbol(k): f for k, f in model.definitions.items()}
        self._formulas = [*model.equations.values(), *model.definitions.values()]
        self._endemic: dict[Face, Parametrisation] = {}
        self._special: dict[frozenset, Subject] = {}

    def read(self, formula: Any, more: Point | None = None) -> sp.Expr:
        """A claim's formula, with its shorthands left in. The file's names come before `more`."""
        new = {str(k): v for k, v in (more or {}).items() if not resolve(str(k), self._names)}
        written = expression(formula, self._names | new)
        self._formulas.append(reading.expand(written, self._definitions))
        substitute(self._formulas[-1], self.model.values)  # the limits on powers hold here too
        return written

    def full(self, written: sp.Expr) -> sp.Expr:
        """A claim's formula in parameters and compartments alone."""
        written = self.expanded(written)
        if not self.uses_r0(written):
            return written
        if self.r0.formula is None:
            raise SolverError("R0 has no closed formula to put in this claim.")
        return reading.expand(written, {R0: self.r0.formula})

    def expanded(self, written: sp.Expr) -> sp.Expr:
        """A claim's formula without its shorthands, but for R0."""
        return reading.expand(written, self._definitions)

    def uses_r0(self, written: sp.Expr) -> bool:
        """Whether the derived reproduction number is in a claim's formula."""
        return not self.own_r0 and written.has(R0)

    @cached_property
    def r0(self) -> Reproduction:
        return self._once(r0)

    def _once(self, analysis: Callable[[Model], Any]) -> Any:
        """An analysis that, if it fails, fails at once for the claims after the first."""
        if analysis.__name__ not in self._failures:
            try:
                return within(30, "the analysis of the model", analysis, self.model)
            except EpilibError as error:
                self._failures[analysis.__name__] = error
        raise self._failures[analysis.__name__]

    @cached_property
    def reduction(self) -> Reduction:
        require_continuous(self.model, "a claim about an equilibrium")
        return reduced(self.model)

    @property
    def pinned(self) -> Model:
        """The model whose equilibria are meant; see `Reduction`."""
        return self.reduction.model

    @cached_property
    def _bare(self) -> Model:
        model = self.pinned
        parts: dict[str, Any] = {"parameters": model.parameters, "infected": model.infected}
        return Model(time=model.time, equations=model.equations, **parts)

    def moved(self, point: Point) -> Model:
        """The pinned equations at other parameter values, which no initial state restricts."""
        try:
            return self._bare.at({s: point[s] for s in self.model.values})
        except InputError as error:
            raise SolverError(f"a drawn point could not be examined: {error}") from None

    def linearised(self, point: Point) -> Equilibrium:
        """The equilibrium at a point, which holds its state and its parameters."""
        state = [point[x] for x in self.pinned.state]
        return linearise(self.moved(point), state, self.reduction.jacobian)

    def special(self, values: Point) -> "Subject":
        """The special case in which some parameters are numbers, or formulas in the others."""
        key = frozenset(values.items())
        if key not in self._special:
            self._special[key] = Subject(specialised(self.model, values), self.efforts)
        return self._special[key]

    @cached_property
    def equilibria(self) -> Equilibria:
        return solve(self.pinned, self.reduction.jacobian)

    def states(self, at: At) -> list[Equilibrium]:
        """The disease-free state, or the endemic ones that `at` names, at the given values."""
        if at == DISEASE_FREE:
            return [self.linearised(self.disease_free.point(self.model.values))]
        endemic = self.equilibria.endemic if self.model.infected else list(self.equilibria)
        if isinstance(at, frozenset):
            return [state for state in endemic if not any(state[x.name] for x in at)]
        return interior(self.equilibria) or self.equilibria.endemic

    def given(self, state: Equilibrium | None = None) -> Point:
        """The parameter values, with those of `state`."""
        levels = state.exact.items() if state else ()
        return self.model.values | {sp.Symbol(name): level for name, level in levels}

    def region(self, at: At | None) -> Parametrisation:
        """All positive parameters, with the states that `at` names; None is any positive state."""
        if at is None or at == DISEASE_FREE:
            return self.disease_free if at else self.anywhere
        return self.endemic(self.face(at))

    def face(self, at: At) -> Face:
        """The face of the endemic states that `at` names: it holds all that can be occupied."""
        named = at if isinstance(at, frozenset) else INTERIOR
        found = self.faces_within(named)
        widest = [face for face in found if not any(other < face for other in found)]
        if len(widest) > 1 and named:
            raise SolverError("`at` leaves a choice of faces. Name more of the empty classes.")
        return widest[0] if len(widest) == 1 else named

    def faces_within(self, face: Face) -> list[Face]:
        """The faces on which the disease can rest while the classes in `face` are empty."""
        return [other for other in self._faces if face <= other]

    @cached_property
    def _faces(self) -> list[Face]:
        return endemic_faces(self.pinned, self.evident_shares)

    @cached_property
    def evident_shares(self) -> Point:
        """A positive symbol for each of the `shares`."""
        return {share.gap: sp.Dummy() for share in self.shares}

    @cached_property
    def shares(self) -> tuple[Relation, ...]:
        """1 - p > 0, for each such factor of a rate: p is a share of the people."""
        model, found = self.model, set()
        rates = [flow.rate for flow in model.flows] or model.equations.values()
        for product in (p for rate in rates for p in rate.atoms(sp.Mul) if not model.discrete):
            for factor in product.args:
                one, rest = factor.as_coeff_add()
                parts = (part for term in rest for part in sp.Mul.make_args(-term))
                if one == 1 and rest and all(part in model.values for part in parts):
                    found.add(factor)
        kept = [f for f in sorted(found, key=str) if f.xreplace(model.values) >= 0]
        return tuple(map(positive, kept))

    @cached_property
    def parameters(self) -> Parametrisation:
        """All positive parameters."""
        powers = (p for f in self._formulas for p in f.atoms(sp.Pow))
        exponents = frozenset(s for p in powers for s in p.exp.free_symbols)
        return Parametrisation(self.model.values, {}, self.shares, exponents)

    @cached_property
    def anywhere(self) -> Parametrisation:
        """All positive parameters and states."""
        model = self.model
        sizes = {x: model.initial.get(x.name, sp.S.One).xreplace(model.values) for x in model.state}
        return self.parameters.including(sizes | ({} if model.autonomous else {TIME: sp.S.One}))

    @cached_property
    def disease_free(self) -> Parametrisation:
        """All positive parameters for which the disease-free state exists, with that state."""
        require_continuous(self.model, "a claim about an equilibrium")
        self.require_infected()
        levels = self._once(disease_free_state)
        limits = [nonnegative(x) for x, level in levels.items() if sign(level) is None]
        return replace(self.anywhere, solved=levels, limits=(*self.shares, *limits))

    def require_infected(self) -> None:
        if not self.model.infected:
            raise InputError(f"it needs to know who is infected. {WHO_IS_INFECTED}")

    @property
    def at_rest(self) -> list[sp.Expr]:
        """What vanishes at an equilibrium: the rates as written, and each total's excess."""
        rates = (self.model.change[name] for name in self.pinned.compartments)
        return [*rates, *self.reduction.excess.values()]

    def on_face(self, face: Face) -> Parametrisation:
        """All positive parameters, with each state of the pinned model that lies on the face."""
        aside = map(sp.Symbol, self.reduction.aside)
        return replace(self.anywhere, solved=dict.fromkeys([*face, *aside], sp.S.Zero))

    def endemic(self, face: Face = INTERIOR) -> Parametrisation:
        """All positive parameters, with each of their equilibria on the face."""
        if face not in self._endemic:
            region = self.on_face(face)
            found = region.solve(self.at_rest, region.free)
            if found.limits != region.limits:  # another order may need no limits
                with suppress(SolverError):
                    linear = [f for f in self.at_rest if is_linear(f, self.model.state)]
                    other = region.solve(linear, self.model.state).solve(self.at_rest, region.free)
                    found = min(found, other, key=lambda way: len(way.limits))
            self._endemic[face] = found
        return self._endemic[face]

    def explicit(self, at: At | None) -> Parametrisation:
        """The `region` with no equation left unsolved, as an identity needs it."""
        if (region := self.region(at).explicit).equations:
            raise SolverError("the endemic states, if any, could not be described in symbols.")
        return region


def interior(found: Equilibria) -> list[Equilibrium]:
    """The equilibria at which every compartment is occupied."""
    return [point for point in found if all(level > 0 for level in point.exact.values())]
