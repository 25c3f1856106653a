"""Regions that no solution leaves, and bounds on the totals.

By Nagumo's theorem, solutions stay in a convex polytope exactly when on each of its sides the flow
does not point outwards. A curved side needs a gradient that does not vanish, too.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations, islice
from typing import NamedTuple

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive, zero
from epilib.algebra.signs import sign
from epilib.analysis.infections import by_shape
from epilib.analysis.stability import gradient
from epilib.claims.faces import emptied
from epilib.claims.local_stability import is_stable
from epilib.claims.outcome import Check, short
from epilib.claims.prover import SURVIVES, Goal, Prover, witnessed
from epilib.claims.subject import Subject
from epilib.model.arithmetic import derivative, is_defined
from epilib.model.model import Model
from epilib.model.parser import TIME


class Side(NamedTuple):
    """On `region`, the boundary `name` holds solutions in if `inward` is true."""

    name: str
    region: Parametrisation
    inward: Relation


def rate_of(formula: sp.Expr, model: Model) -> sp.Expr:
    """The derivative of a formula along the solutions of an ODE."""
    slopes = (derivative(formula, x) * model.equations[x.name] for x in model.state)
    return sp.Add(*slopes, derivative(formula, TIME))


def goal(bounds: Sequence[Relation], subject: Subject) -> Goal:
    """No solution leaves the part of the orthant in which the bounds hold."""
    sides = _sides(tuple(bounds), subject)
    parts = [Goal(side.region, partial(_verify, side), [partial(_holds, [side])]) for side in sides]
    inside = subject.anywhere.given(*bounds)
    return Goal(inside, lambda _: None, [partial(_holds, sides)], consequences=parts)


@lru_cache(maxsize=64)
def _sides(bounds: tuple[Relation, ...], subject: Subject) -> list[Side]:
    model, anywhere = subject.model, subject.anywhere
    closed = [bound._replace(sign=bound.sign + "=" * bound.strict) for bound in bounds]
    walls = [*map(nonnegative, model.state), *closed]
    jumps = [pulse.set for pulse in model.pulses] + [model.equations] * model.discrete
    inside, sides = anywhere.given(*bounds), []
    for after in ({sp.Symbol(k): f for k, f in jump.items()} for jump in jumps):
        after |= {TIME: TIME + 1} if model.discrete else {}
        sides += [Side(f"{wall} after a step", inside, wall.at(after)) for wall in walls]
    for wall in () if model.discrete else walls:
        others = [bound for bound in closed if bound is not wall]
        if wall.gap in model.state:
            edge = replace(anywhere, solved={wall.gap: sp.S.Zero}).given(*others)
        else:
            edge = anywhere.given(zero(wall.gap), *others)
        slopes = gradient((wall.gap,), model.state)
        regular = not slopes.has(*model.state) or (len(closed) == 1 and any(map(sign, slopes)))
        way = "=" if wall.sign == "=" else ">=" if regular else ">"
        inward = Relation(rate_of(wall.gap, model), way, sp.S.Zero)
        sides.append(Side(str(wall._replace(sign="=")), edge, inward))
    return sides


def _holds(sides: Sequence[Side], prover: Prover) -> Check | None:
    defined = all(is_defined(side.region.on(side.inward.gap)) for side in sides)
    if not (defined and all(prover.shows(side.region, side.inward) for side in sides)):
        return None
    return prover.proved("exact", "On no side of the region does the model point outwards.")


def _verify(side: Side, point: Point) -> Check | None:
    value = side.inward.gap.xreplace(point)
    if not (found := exact.number_sign(value)) or (found > 0 and side.inward.sign != "="):
        return SURVIVES if found else None
    if "after a step" in side.name:
        return witnessed(point, f"{side.name} is false, by ${short(abs(value))}$")
    return witnessed(point, f"the solution crosses {side.name} at the rate ${short(abs(value))}$")


def is_positive(subject: Subject, prover: Prover) -> bool:
    """Whether it is proved that no solution leaves the orthant."""
    return _holds(_sides((), subject), prover.on_parameters(subject.model.state)) is not None


class Total(NamedTuple):
    """The sum of the `classes` has a rate of at most `gain` less the `losses` times each class."""

    classes: tuple[sp.Symbol, ...]
    gain: sp.Expr
    losses: tuple[sp.Expr, ...]


def bounded_totals(subject: Subject, prover: Prover) -> list[Total]:
    """Sums of compartments that are bounded, each given that those before it are."""
    found: list[Total] = []
    bounded = {x for excess in subject.reduction.excess.values() for x in _capped(excess, subject)}
    prover = prover.on_parameters(subject.model.state)
    while rest := [x for x in subject.pinned.state if x not in bounded]:
        groups = (c for size in range(len(rest), 0, -1) for c in combinations(rest, size))
        tried = [*islice(groups, 256), *combinations(rest, 1)]
        totals = (_total(classes, frozenset(bounded), subject, prover) for classes in tried)
        if (total := next(filter(None, totals), None)) is None:
            break
        found.append(total)
        bounded |= set(total.classes)
    return found


def _capped(excess: sp.Expr, subject: Subject) -> list[sp.Symbol]:
    """The compartments of a conserved total, if none enters it with a minus."""
    classes = [x for x in subject.pinned.state if excess.has(x)]
    return classes if all(excess.diff(x) > 0 for x in classes) else []


def _total(
    classes: tuple[sp.Symbol, ...], bounded: frozenset[sp.Symbol], subject: Subject, prover: Prover
) -> Total | None:
    region, state = subject.parameters, subject.model.state
    sizes: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for shape, size in (
        item for x in classes for item in by_shape(subject.model.change[x.name], state).items()
    ):
        sizes[shape] += size
    crowded = {x for x in classes if sign(sizes.get(x**2, sp.S.Zero)) == -1}
    gains = [
        size * shape
        for shape, size in sizes.items()
        if shape not in classes and sign(size * shape) not in (0, -1)
    ]
    for gain in gains:
        top, bottom = sp.fraction(gain.as_independent(*state, as_Add=False)[1])
        capped = top.free_symbols & set(state) <= bounded and top.is_polynomial(*state)
        if not (capped and bottom == 1) and not prover.always(subject.anywhere, nonnegative(-gain)):
            return None
    losses = tuple(-sizes.get(x, sp.S.Zero) for x in classes)
    leaking = [positive(loss) for x, loss in zip(classes, losses, strict=True) if x not in crowded]
    return Total(classes, sp.Add(*gains), losses) if prover.always(region, *leaking) else None


def is_dissipative(subject: Subject, prover: Prover) -> bool:
    """Whether it is proved that solutions stay in the orthant, and end in a bounded part of it."""
    if subject.model.discrete or not is_positive(subject, prover):
        return False
    bounded = {x for excess in subject.reduction.excess.values() for x in _capped(excess, subject)}
    bounded |= {x for total in bounded_totals(subject, prover) for x in total.classes}
    return bounded >= set(subject.pinned.state)


def healthy_rates(subject: Subject) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...]]:
    """The uninfected classes that move freely, and their rates when nobody is infected."""
    reduction, ill = subject.reduction, frozenset(map(sp.Symbol, subject.r0.infected))
    healthy = tuple(x for x in reduction.moving if x not in ill)
    rates = (subject.pinned.change[x.name].xreplace(reduction.dependent) for x in healthy)
    return healthy, tuple(factor(emptied(rate, ill)) for rate in rates)


def returns_to_health(subject: Subject, prover: Prover) -> bool:
    """Whether, with nobody infected, the model is linear and tends to its disease-free state."""
    healthy, rates = healthy_rates(subject)
    if not healthy:
        return True
    matrix = gradient(rates, healthy).applyfunc(factor)
    prover = prover.on_parameters(subject.model.state)
    return not matrix.has(*healthy) and is_stable(matrix, subject.parameters, prover)
