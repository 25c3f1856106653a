"""The model whose equilibria are studied: its totals fixed, and no class that only counts."""

from collections.abc import Collection
from dataclasses import dataclass

import sympy as sp

from epilib.analysis.conservation import accumulating, conserved, initial_total
from epilib.analysis.disease_free import disease_free_state
from epilib.analysis.stability import jacobian
from epilib.model.errors import InputError
from epilib.model.model import Model


@dataclass(frozen=True)
class Reduction:
    """`model` lacks the classes set `aside`, and draws each conserved total to its size.

    That changes nothing where the totals have those sizes, but isolates the equilibria. `excess`
    holds each total less its size, by the compartment whose equation has gained that term.
    `unsized` says that a total is conserved, but that the model gives it no size.
    """

    model: Model
    aside: tuple[str, ...]
    excess: dict[sp.Symbol, sp.Expr]
    unsized: bool = False

    @property
    def moving(self) -> tuple[sp.Symbol, ...]:
        """The compartments that the totals leave free."""
        return tuple(x for x in self.model.state if x not in self.excess)

    @property
    def dependent(self) -> dict[sp.Symbol, sp.Expr]:
        """The other compartments in terms of those."""
        return {x: x - excess for x, excess in self.excess.items()}

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The Jacobian among the states with the same totals, in the `moving` compartments."""
        state = sp.Matrix(self.model.state)
        if not (self.excess and self.moving):
            return jacobian(self.model)
        rows = [self.model.state.index(x) for x in self.moving]
        return jacobian(self.model)[rows, :] * state.xreplace(self.dependent).jacobian(self.moving)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done, in words."""
        notes = []
        if self.aside:
            verb = "accumulates, and is" if len(self.aside) == 1 else "accumulate, and are"
            notes.append(f"{', '.join(self.aside)} only {verb} set aside.")
        for excess in self.excess.values():
            size, total = excess.as_independent(*self.model.state, as_Add=True)
            notes.append(f"The total {total} is constant, and is held at {-size}.")
        return tuple(notes)

    def isolating(self) -> Model:
        """The model, for a method that needs isolated equilibria."""
        if self.unsized:
            raise InputError(
                "the model conserves a total, and its equilibria depend on that. Give each "
                "compartment a value in [initial]."
            )
        return self.model


def reduced(model: Model, free: Collection[str] | None = None, *, whole: bool = False) -> Reduction:
    """Set aside the classes that only accumulate, unless the model is wanted `whole`; fix totals.

    A total's size is that in [disease_free], or else in [initial]. It must be conserved for all
    values of the `free` parameters, by default all of them.
    """
    aside = () if whole else accumulating(model)
    fixed = {p: v for p, v in model.values.items() if free is not None and p.name not in free}
    names = [name for name in reversed(model.compartments) if name not in aside]
    names.sort(key=lambda name: name in model.infected)  # the last uninfected class gives way
    totals = conserved({sp.Symbol(k): model.change[k].xreplace(fixed) for k in names})
    sized = bool(model.disease_free or model.initial)
    excess = {x: total - _size(model, total) for x, total in totals.items() if sized}
    if aside or excess:
        kept = [name for name in model.compartments if name not in aside]
        model = Model(
            model.name,
            time=model.time,
            equations={k: model.equations[k] - excess.get(sp.Symbol(k), 0) for k in kept},
            parameters=model.parameters,
            initial={k: level for k, level in model.initial.items() if k in kept},
            infected=model.infected,
        )
    return Reduction(model, aside, excess, bool(totals) and not sized)


def _size(model: Model, total: sp.Expr) -> sp.Expr:
    if not model.disease_free:
        return initial_total(model, total)
    if model.infected:
        return total.xreplace(disease_free_state(model))
    return total.xreplace({x: model.disease_free.get(x.name, sp.S.Zero) for x in model.state})
