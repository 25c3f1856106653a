"""Theorems on global stability. A function that is not found refutes nothing."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import sympy as sp

from epilib.algebra.exact import Point
from epilib.algebra.feasibility import EFFORTS
from epilib.analysis.equilibria import solve
from epilib.claims import (
    counting,
    dulac,
    dynamics,
    extinction,
    invariance,
    local_stability,
    quadratic,
    threshold,
)
from epilib.claims.counting import Count
from epilib.claims.dynamics import Core
from epilib.claims.faces import INTERIOR, Face
from epilib.claims.outcome import Check
from epilib.claims.prover import SURVIVES, Goal, Method, Prover, witnessed
from epilib.claims.subject import DISEASE_FREE, At, Subject
from epilib.claims.volterra import Volterra
from epilib.model.budget import attempt
from epilib.model.errors import EpilibError, SolverError
from epilib.model.latex import latex

Steps = list[object]
_ON_A_FACE = (
    "That state has the disease, but lacks another class. The claim may yet hold for the solutions "
    "that start with every class occupied."
)
CYCLE_SECONDS = 2  # for each run that looks for a cycle


def goal(at: At, subject: Subject, *, counted: bool, exists: bool) -> Goal:
    """The state attracts all solutions. With `exists`, an endemic one must be there to do so.

    `counted` says that the hypotheses are on parameters alone, as those of a count must be.
    """
    face = at if isinstance(at, frozenset) else INTERIOR
    consequences = [local_stability.goal("stable", at, subject)]
    exists = exists and counted and at != DISEASE_FREE
    if counted and (exists or not face):
        count = Count(0, 0) if at == DISEASE_FREE else Count(int(exists), math.inf if face else 1)
        consequences.append(counting.goal(count, face, subject))

    def method(prover: Prover) -> Check | None:
        if (found := prove(at, subject, prover)) is None or not exists:
            return found
        there = counting.goal(Count(1), face, subject).methods[0](prover)
        return None if there is None else found & there

    methods: list[Method] = [method, partial(_by_cycle, at, subject)]
    return Goal(subject.region(at), partial(_verify, at, subject), methods, None, consequences)


def prove(at: At, subject: Subject, prover: Prover) -> Check | None:
    """A proof that each state that `at` names is stable, and attracts all that it could."""
    if subject.model.discrete or not subject.model.infected:
        return None
    for steps in _proofs(at, subject, prover):
        if steps:
            return prover.proved("argued", reach(at, subject), steps=steps)
    return None


def reach(at: At, subject: Subject) -> str:
    """Which solutions the state attracts, in words."""
    if at == DISEASE_FREE:
        return "The state is stable, and attracts every non-negative solution."
    seeds = dynamics.seeds(frozenset(subject.pinned.state) - subject.face(at), subject)
    return (
        "Wherever the state exists, it is stable, and attracts every solution that starts with "
        f"{dynamics.listed(seeds, 'or')} above 0."
    )


def face_of(at: At, subject: Subject) -> Face:
    """The classes that are empty at the state."""
    return frozenset(x for x in subject.pinned.state if subject.region(at).on(x) == 0)


def fills_up(at: At, subject: Subject, prover: Prover) -> bool:
    """Whether solutions stay non-negative, and soon occupy each class that the state does."""
    occupied = frozenset(subject.pinned.state) - face_of(at, subject)
    if at == DISEASE_FREE:
        spreads = dynamics.reached(frozenset(), subject) >= occupied
    else:
        alone = isinstance(at, frozenset) or subject.faces_within(INTERIOR) == [INTERIOR]
        spreads = alone and bool(dynamics.seeds(occupied, subject))
    return spreads and invariance.is_positive(subject, prover)


def _proofs(at: At, subject: Subject, prover: Prover) -> Iterator[Steps | None]:
    region, face = subject.region(at), face_of(at, subject)
    if at == DISEASE_FREE:
        with suppress(EpilibError):
            yield extinction.prove(subject, prover.on_parameters(subject.model.state))
    if not fills_up(at, subject, prover):
        return
    for core in dynamics.cores(subject):
        with suppress(SolverError):
            search = Volterra(core, face, region, subject)
            yield from (_after(core, search.prove(shapes, prover)) for shapes in search.shapes())
        if not face:
            yield _after(core, quadratic.prove(core, region, subject, prover))
    for core in dynamics.cores(subject) if not face else ():
        with suppress(EpilibError):
            yield (
                _after(core, _in_the_plane(core, subject, prover)) if len(core.rates) < 3 else None
            )


def _after(core: Core, steps: Steps | None) -> Steps | None:
    return steps and [*core.steps, *steps]


def _in_the_plane(core: Core, subject: Subject, prover: Prover) -> Steps | None:
    """By Poincaré and Bendixson, a bounded solution that has no cycle finds an equilibrium."""
    region, plain = subject.endemic(), prover.on_parameters(subject.model.state)
    if not (
        steps := dulac.prove(core, subject, prover)
        if len(core.rates) == 2
        else ["There is one equation."]
    ):
        return None
    settled = (
        local_stability.is_stable(subject.reduction.jacobian, region, prover)
        and prover.always(region, *threshold.compared(subject, ">"))
        and extinction.is_ready(subject, plain)
        and counting.goal(Count(0, 1), INTERIOR, subject).methods[0](plain) is not None
    )
    rest = (
        "So there is no cycle. Solutions are bounded, the disease-free state repels the disease, "
        "and the endemic state is the only one and is stable. By the theorem of Poincaré and "
        "Bendixson, it attracts."
    )
    return [*steps, rest] if settled else None


def _verify(at: At, subject: Subject, point: Point) -> Check | None:
    """A second equilibrium that the state would have to attract."""
    found = solve(subject.moved(point), subject.reduction.jacobian)
    occupied = [x.name for x in subject.pinned.state if point[x] != 0]
    for state in found if at == DISEASE_FREE else found.endemic:
        apart = any(
            abs(state[x.name] - point[x]) > 1e-6 * abs(point[x]) for x in subject.pinned.state
        )
        if apart and (not isinstance(at, frozenset) or all(state[name] for name in occupied)):
            levels = ", ".join(f"{latex(x)} = {latex(state[x.name])}" for x in subject.pinned.state)
            evidence = "exact" if found.exhaustive else "numeric"
            values = {p: point[p] for p in subject.model.values}
            refuted = witnessed(values, f"there is a second equilibrium, at ${levels}$", evidence)
            inside = at == DISEASE_FREE or all(state[name] for name in occupied)
            return refuted if inside else refuted.saying(_ON_A_FACE)
    return SURVIVES


def _by_cycle(at: At, subject: Subject, prover: Prover) -> Check | None:
    """A refutation by a run that ends on a cycle, at the file's values or at a few others."""
    if prover.effort != EFFORTS[1] or subject.reduction.excess:  # a run could change the totals
        return None
    from epilib.bifurcation.cycles import limit_cycle  # SciPy is slow to import

    for point in [*_own(at, subject, prover), *prover.generic(subject.region(at), 2)]:
        for share in (sp.Rational(1, 1000), sp.S(3)):
            levels = {x.name: point[x] or share for x in subject.pinned.state}
            start = levels | {name: levels[name] * share for name in subject.model.infected}
            with suppress(EpilibError):
                if cycle := attempt(CYCLE_SECONDS, limit_cycle, subject.moved(point).at(start)):
                    values = {p: point[p] for p in subject.model.values}
                    run = ", ".join(
                        f"{latex(sp.Symbol(k))} = {latex(float(v))}" for k, v in start.items()
                    )
                    ends = f"ends on a stable cycle of period ${latex(cycle.period, 4)}$"
                    return witnessed(values, f"the run from ${run}$ {ends}", "numeric")
    return None


def _own(at: At, subject: Subject, prover: Prover) -> list[Point]:
    with suppress(EpilibError):
        points = map(subject.given, subject.states(at))
        return [point for point in points if all(h.holds(point) for h in prover.hypotheses)][:1]
    return []
