"""Tell new infections from transitions, by a model's structure and never by its names."""

from functools import lru_cache
from itertools import product

import sympy as sp

from epilib.analysis.disease_free import State
from epilib.analysis.stability import gradient
from epilib.model.arithmetic import derivative, is_defined
from epilib.model.model import Model


def carriers(model: Model, free: State) -> tuple[sp.Symbol, ...]:
    """The infected classes, and the empty ones that feed them without a contact (relapse)."""
    found = set(map(sp.Symbol, model.infected))
    slopes = gradient(tuple(model.change.values()), model.state).xreplace(free)
    while feeders := {
        y
        for (i, x), (j, y) in product(enumerate(model.state), repeat=2)
        if x in found and y not in found and free[y] == 0 and sp.cancel(slopes[i, j]) != 0
    }:
        found |= feeders
    return tuple(x for x in model.state if x in found)


def new_infections(model: Model, free: State, infected: tuple[sp.Symbol, ...]) -> list[sp.Expr]:
    """The rate at which new infections enter each of `infected`."""
    if model.new_infections:
        return [model.new_infections.get(x.name, sp.S.Zero) for x in infected]
    structure = _Structure(model, free, infected)
    return [sp.Add(*structure.entering(x)) for x in infected]


def terms(expr: sp.Expr, state: tuple[sp.Symbol, ...] = ()) -> list[sp.Expr]:
    """The summands of `expr`, with brackets opened: all, or those that hold one of `state`.

    A bracket under a power or a fraction bar stays closed.
    """
    if expr.is_Add and (not state or expr.has(*state)):
        return [term for part in expr.args for term in terms(part, state)]
    if expr.is_Mul:
        return [sp.Mul(*parts) for parts in product(*(terms(f, state) for f in expr.args))]
    return [expr]


class _Structure:
    def __init__(self, model: Model, free: State, infected: tuple[sp.Symbol, ...]) -> None:
        self.model, self.free, self.infected = model, free, infected
        self.healthy = [x for x in model.state if x not in infected]
        self.terms = {x: terms(model.change[x.name], model.state) for x in infected}
        self.terms = {x: [p for t in self.terms[x] for p in self.opened(t, x)] for x in infected}

    def opened(self, term: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
        """(β - γ)I as βI and -γI, where a term such as -βI²/N shows βI to be a contact."""
        parts = [part * self.shape(term) for part in sp.Add.make_args(self.coefficient(term))]
        return parts if any(self.is_depleted(part, x) for part in parts) else [term]

    def entering(self, x: sp.Symbol) -> list[sp.Expr]:
        if not self.model.flows:
            return [term for term in self.terms[x] if self.is_new(term, x)]
        rates = []
        for source, target, rate in self.model.flows:
            if target == x.name and source is None:
                rates += [term for term in terms(rate, self.model.state) if self.is_new(term, x)]
            elif target == x.name and sp.Symbol(source) in self.healthy:
                rates.append(rate)
        return rates

    def is_new(self, term: sp.Expr, x: sp.Symbol) -> bool:
        slopes = {y: derivative(term, y).xreplace(self.free) for y in self.infected}
        sources = [y for y, slope in slopes.items() if self.sign(slope) > 0]
        if not sources:
            return False
        if not self.shape(term).is_Symbol and self.leaves_another(term, x):
            return False  # a nonlinear transfer, such as saturated treatment
        if any(sp.numer(term).has(y) for y in self.healthy):
            return True  # a contact with the uninfected
        if self.is_depleted(term, x):
            return True  # a contact with susceptibles written as N - I
        return x in sources and not self.model.discrete  # births of infected young

    def shape(self, term: sp.Expr) -> sp.Expr:
        return term.as_independent(*self.model.state, as_Add=False)[1]

    def coefficient(self, term: sp.Expr) -> sp.Expr:
        return term.as_independent(*self.model.state, as_Add=False)[0]

    def leaves_another(self, term: sp.Expr, x: sp.Symbol) -> bool:
        others = [other for y in self.infected if y != x for other in self.terms[y]]
        sign = self.sign(self.coefficient(term))
        return any(
            self.shape(other) == self.shape(term) and self.sign(self.coefficient(other)) == -sign
            for other in others
        )

    def is_depleted(self, term: sp.Expr, x: sp.Symbol) -> bool:
        """Whether x also loses this very term times the size of an infected class."""
        rates = self.coefficient(term).free_symbols
        return any(
            self.shape(other) / self.shape(term) in self.infected
            and self.sign(self.coefficient(other)) < 0
            and (not rates or bool(rates & other.free_symbols))
            for other in self.terms[x]
        )

    def sign(self, constant: sp.Expr) -> int:
        """The sign at the model's values, or just beside them where that is zero."""
        values = self.model.values
        nudge = sp.Rational(1, 1000)
        nearby = {p: v * (1 - nudge / (i + 1)) or nudge for i, (p, v) in enumerate(values.items())}
        for point in (values, nearby):
            value = constant.xreplace(point)
            if is_defined(value) and value != 0:
                return 1 if value > 0 else -1
        return 0


@lru_cache(maxsize=1024)
def by_shape(rate: sp.Expr, state: tuple[sp.Symbol, ...]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each function of the state in `rate`."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in terms(rate, state):
        size, shape = term.as_independent(*state, as_Add=False)
        found[shape] = found.get(shape, 0) + size
    return {shape: size for shape, size in found.items() if size != 0}


def is_linear(rate: sp.Expr, state: tuple[sp.Symbol, ...]) -> bool:
    """Whether each term is a constant times a compartment."""
    return set(by_shape(rate, state)) <= set(state)
