"""Theorems on how many endemic states there are."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import pairwise, product
from typing import NamedTuple

import sympy as sp

from epilib.algebra import groebner
from epilib.algebra.exact import Point
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.polynomials import is_rational
from epilib.algebra.relations import nonnegative, positive, zero
from epilib.analysis.equilibria import Equilibria, solve
from epilib.analysis.linearisation import Equilibrium
from epilib.claims import invariance, threshold
from epilib.claims.curves import Curve, curve
from epilib.claims.faces import INTERIOR, Face
from epilib.claims.outcome import Check
from epilib.claims.prover import SURVIVES, Goal, Method, Prover, witnessed
from epilib.claims.subject import Subject, interior
from epilib.model.arithmetic import derivative
from epilib.model.errors import InputError
from epilib.model.latex import latex

_DESCARTES = "Descartes' rule of signs applies to the polynomial whose roots are the endemic states"


class Count(NamedTuple):
    """From `least` to `most` endemic states."""

    least: int
    most: float = math.inf


@lru_cache(maxsize=64)
def goal(count: Count, face: Face, subject: Subject, also: Method | None = None) -> Goal:
    """The number of endemic states within a face. `also` may prove the upper bound too."""
    faces = subject.faces_within(face)

    def method(prover: Prover) -> Check | None:
        upper = _at_most(count.most, faces, subject, prover) if count.most < math.inf else []
        lower = _at_least(count.least, faces, subject, prover) if count.least else []
        if upper is None and lower is not None and also and (found := also(prover)) is not None:
            return found & _proved(lower, prover)
        return None if upper is None or lower is None else _proved(upper + lower, prover)

    return Goal(subject.parameters, partial(_verify, count, face, subject), [method], hinted=True)


def _proved(notes: Sequence[str], prover: Prover) -> Check:
    evidence = "argued" if any("Brouwer" in note for note in notes) else "exact"
    return prover.proved(evidence, *dict.fromkeys(notes))


def _at_most(
    most: float, faces: Sequence[Face], subject: Subject, prover: Prover
) -> list[str] | None:
    if most == 0 or len(faces) != 1:
        faces = [face for face in faces if not _is_empty(face, subject, prover)]
    if not faces:
        return ["The equilibrium equations contradict the hypotheses if any class is infected."]
    notes = []
    for face in faces:  # each may hold one, and the last all that are left
        allowed = int(most) - len(faces) + 1 if face is faces[0] else 1
        if allowed < 1 or (note := _bounded(allowed, face, subject, prover)) is None:
            return None
        notes.append(note)
    return notes


def _is_empty(face: Face, subject: Subject, prover: Prover) -> bool:
    if prover.never(subject.endemic(face)):
        return True
    found = curve(face, subject)
    return bool(found and (changes := _changes(found, subject, prover)) and max(changes) == 0)


def _bounded(most: int, face: Face, subject: Subject, prover: Prover) -> str | None:
    if (found := curve(face, subject)) is None:
        matrix = subject.reduction.jacobian  # a saddle among the states is a sign of several
        prover.explore(subject.endemic(face), positive(-threshold.determinant(-matrix)))
        return None
    if (changes := _changes(found, subject, prover)) and max(changes) <= most:
        return f"{_DESCARTES}."
    slope = derivative(found.equation, found.x)
    roots = found.roots.given(*found.convex)
    if most == 1 and prover.signs(roots, slope) in ({1}, {-1}):
        return "The endemic equation has a slope of one sign at all its roots, so it has only one."
    if most <= 3 and prover.never(_several(found, most + 1)):
        return f"The endemic equation cannot have {most + 1} different roots."
    return None


@lru_cache(maxsize=64)
def _several(found: Curve, number: int) -> Parametrisation:
    """All parameters, with that many roots in rising order."""
    gaps = [sp.Dummy(f"d{k}") for k in range(1, number)]
    roots = [{found.x: found.x + sp.Add(*gaps[:k])} for k in range(number)]
    region = found.region.including(dict.fromkeys(gaps, found.region.typical[found.x] or sp.S.One))
    limits = [limit.at(root) for root in roots for limit in found.limits]
    return region.given(*(zero(found.equation).at(root) for root in roots), *limits)


def _changes(found: Curve, subject: Subject, prover: Prover) -> set[int]:
    """The numbers of sign changes that the coefficients may have; none if all may vanish."""
    if not 0 < len(found.coefficients) <= 8:
        return set()
    signs = [prover.signs(subject.parameters, c) for c in found.coefficients]
    if all(0 in possible for possible in signs):
        return set()
    return {sum(a != b for a, b in pairwise(filter(None, row))) for row in product(*signs)}


def _at_least(
    least: int, faces: Sequence[Face], subject: Subject, prover: Prover
) -> list[str] | None:
    for found in filter(None, (curve(face, subject) for face in faces)):
        if (note := _has_roots(least, found, subject, prover)) and prover.always(
            found.roots, *found.limits
        ):
            return [note]
    whole = faces == subject.faces_within(INTERIOR)
    return _by_fixed_point(subject, prover) if least == 1 and whole else None


def _has_roots(least: int, found: Curve, subject: Subject, prover: Prover) -> str | None:
    region, coefficients = subject.parameters, found.coefficients
    if len(coefficients) < 2:
        return None
    if least == 1 and prover.always(region, positive(-coefficients[0] * coefficients[-1])):
        return (
            "The endemic polynomial has opposite signs at its two ends, so it has a positive root."
        )
    if len(coefficients) in (3, 4):  # with all its roots real, Descartes' count is exact
        holders = sp.symbols(f"c:{len(coefficients)}", cls=sp.Dummy)
        general = sp.Poly(holders, found.x).discriminant()
        discriminant = general.xreplace(dict(zip(holders, coefficients, strict=True)))
        real = (nonnegative if least == 1 else positive)(discriminant)
        enough = prover.always(region, real, positive(coefficients[0] ** 2))
        if enough and min(_changes(found, subject, prover), default=0) >= least:
            return f"{_DESCARTES}, and its discriminant shows that they are all real."
    return None


def _by_fixed_point(subject: Subject, prover: Prover) -> list[str] | None:
    """With a small import of cases, Brouwer's theorem gives an equilibrium with the disease.

    As the import shrinks, that cannot tend to a disease-free state at which R0 > 1.
    """
    try:
        above = prover.always(subject.disease_free, *threshold.compared(subject, ">"))
    except InputError:  # there is no R0
        return None
    if not (
        above and threshold.is_split(subject, prover) and invariance.is_dissipative(subject, prover)
    ):
        return None
    if set(subject.r0.infected) != set(subject.model.infected):
        return None
    if not invariance.returns_to_health(subject, prover):
        return None
    return [
        "Solutions stay in a bounded part of the orthant, and its one disease-free equilibrium "
        "repels the disease since $R_0 > 1$. So Brouwer's fixed-point theorem gives an endemic "
        "state."
    ]


def _is_endemic(face: Face, subject: Subject, point: Point) -> bool:
    state = subject.pinned.state
    if (
        not point.keys() >= set(state)
        or any(point[x] for x in face)
        or min(point[x] for x in state) < 0
    ):
        return False
    ill = any(point[x] for x in state if x.name in subject.model.infected)
    return ill and all(zero(f).holds(point) for f in subject.at_rest)


def _verify(count: Count, face: Face, subject: Subject, suspect: Point) -> Check | None:
    point = {p: suspect[p] for p in subject.model.values}
    number = (
        _quick_count(face, subject, point) if len(subject.pinned.state) < 5 or count.most else None
    )
    if number is None and count.most == 0 and _is_endemic(face, subject, suspect):
        return witnessed(
            point | {x: suspect[x] for x in subject.pinned.state}, "the state shown is endemic"
        )
    if number is not None and count.least <= number <= count.most:
        return SURVIVES
    found = solve(subject.moved(point), subject.reduction.jacobian)
    ill = found.endemic if subject.model.infected else interior(found)
    states = [state for state in ill if not any(state[x.name] for x in face)]
    complete = _has_every_endemic_state(found, subject)
    if len(states) <= count.most and not complete:
        return None
    if count.least <= len(states) <= count.most:
        return SURVIVES
    return witnessed(point, _listed(states, subject), "exact" if complete else "numeric")


def _has_every_endemic_state(found: Equilibria, subject: Subject) -> bool:
    """It does if it is exhaustive, or would be but for continua with no infection."""
    infected = set(map(sp.Symbol, subject.model.infected))
    healthy = infected and all(infected <= set(family) for family in found.continua)
    return found.exhaustive or bool(found.continua and healthy and not found.note)


def _listed(states: Sequence[Equilibrium], subject: Subject) -> str:
    if not states:
        return "there is no endemic state"
    names = subject.model.infected or subject.pinned.compartments
    x = max(reversed(names), key=lambda name: sum(state[name] > 0 for state in states))
    number = "is one endemic state" if len(states) == 1 else f"are {len(states)} endemic states"
    levels = " and ".join(f"${latex(sp.Symbol(x))} = {latex(state[x])}$" for state in states)
    return f"there {number}, with {levels}"


def _quick_count(face: Face, subject: Subject, point: Point) -> int | None:
    """The number of states from the roots of the curves, where all are polynomials."""
    number = 0
    for found in (curve(other, subject) for other in subject.faces_within(face)):
        if found is None or not is_rational(equation := found.equation.xreplace(point)):
            return None
        roots, families = groebner.solve([equation], [found.x], 30)
        at = [point | {found.x: root} for (root,) in roots if root > 0]
        if families:
            return None
        number += sum(all(limit.holds(p) for limit in found.limits) for p in at)
    return number
