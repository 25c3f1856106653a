"""Claims that the model has an equilibrium with the printed values or formulas."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point, differ
from epilib.algebra.parametrisation import Parametrisation
from epilib.analysis.equilibria import Equilibria, solve
from epilib.claims import formulas
from epilib.claims.formulas import Printed
from epilib.claims.identities import mended
from epilib.claims.outcome import Check, Comparison, every, rounded, short
from epilib.claims.quantities import absent
from epilib.claims.subject import DISEASE_FREE, ENDEMIC, At, Subject
from epilib.model.errors import EpilibError, SolverError

State = Mapping[sp.Symbol, Printed]


def equilibrium(printed: State, at: At | None, subject: Subject) -> Check:
    """Numbers hold at the given values; formulas hold for all positive parameters."""
    if not (printed := {x: p for x, p in printed.items() if x in subject.pinned.state}):
        raise SolverError("a class that only accumulates has no level at rest.")
    general = {x: p for x, p in printed.items() if not p.digits}
    if all(p.formula.is_number for p in general.values()):
        return _numbers(printed, at, subject)
    found = _formulas(general, at, subject)
    return found if general == printed else found & _numbers(printed, at, subject)


def _numbers(printed: State, at: At | None, subject: Subject) -> Check:
    states = subject.states(at) if at else list(subject.equilibria)
    points = [subject.given(state) for state in states]
    if not at and (direct := _substituted(printed, subject.given(), subject)):
        points.append(direct)
    ill = at or any(printed[x].formula != 0 for x in printed if x.name in subject.model.infected)
    if not ill and subject.model.disease_free and subject.equilibria.continua:
        points += map(subject.given, subject.states(DISEASE_FREE))
    if not points:
        return absent(subject) if ill else absent(subject, "non-negative equilibrium")
    found = formulas.nearest(printed, {x: x for x in printed}, points, subject)
    if found.holds is False and at != DISEASE_FREE and not subject.equilibria.exhaustive:
        note = "No equilibrium that was found has these values, but the list may be incomplete."
        return replace(found, holds=None, notes=(note,), witness={})
    return found.saying("The nearest equilibrium is shown.") if found.holds is False else found


def _substituted(printed: State, values: Point, subject: Subject) -> Point | None:
    """The printed state, if it is whole and solves the equations: it may lie on a continuum."""
    point = values | {x: subject.full(p.formula).xreplace(values) for x, p in printed.items()}
    model = subject.pinned
    if not all(x in point and point[x].is_number and point[x].is_nonnegative for x in model.state):
        return None
    # A constant total must be the file's. [initial] may have a seed on top of a total of N, or 1.
    round_total = sum(point[x] for x in model.state) in (sp.S.One, *values.values())
    held = subject.model if round_total and not subject.model.disease_free else model
    rates = (exact.number_sign(held.change[k].xreplace(point)) for k in model.compartments)
    return point if all(rate == 0 for rate in rates) else None


def _regions(at: At | None, subject: Subject) -> Iterator[tuple[At, Parametrisation]]:
    if at:
        yield at, subject.explicit(at)
        return
    for name in (DISEASE_FREE, ENDEMIC):
        with suppress(EpilibError):  # a model need not have both
            yield name, subject.explicit(name)


def _trivial(stated: Point, free: Parametrisation | None) -> bool:
    """Whether a formula, such as R = gamma*I/mu, is 0 = 0 without disease, whatever its slips."""
    return free is not None and any(
        f != 0 and free.on(x) == 0 == free.on(f) for x, f in stated.items()
    )


def _formulas(printed: State, at: At | None, subject: Subject) -> Check:
    stated = {x: subject.full(p.formula) for x, p in printed.items()}
    empty = frozenset(x for x, f in stated.items() if f == 0 and x.name in subject.model.infected)
    some = at == ENDEMIC or any(
        f != 0 for x, f in stated.items() if x.name in subject.model.infected
    )
    if empty and some and at in (None, ENDEMIC) and subject.faces_within(empty):
        at = empty  # such as one strain alone
    regions = dict(_regions(at, subject))
    if not at and any(stated.get(sp.Symbol(name)) == 0 for name in subject.model.infected):
        regions.pop(ENDEMIC, None)
    elif not at and _trivial(stated, regions.get(DISEASE_FREE)):
        at = ENDEMIC
        del regions[DISEASE_FREE]
    for name, region in regions.items():
        near = all(
            differ(f.xreplace(p), p[x]) is False for p in region.probes() for x, f in stated.items()
        )
        if near and all(exact.is_zero(region.on(f - x)) for x, f in stated.items()):
            which = "the disease-free state" if name == DISEASE_FREE else "every endemic state"
            return Check(True, "exact", (f"The formulas hold identically at {which}.",))
    if at == DISEASE_FREE:
        solved = regions[at].solved
        return every(
            formulas.identity(x, p.formula, solved[x], at, subject) for x, p in printed.items()
        )
    return _tried(printed, regions, at, subject)


def _tried(
    printed: State, regions: Mapping[At, Parametrisation], at: At | None, subject: Subject
) -> Check:
    """Solve for the equilibria at the given values and at seeded ones."""
    parameters, met, outside = subject.model.values, 0, None
    empty = at if isinstance(at, frozenset) else ()
    others = regions.get(at or ENDEMIC, subject.anywhere).points(12)
    for values in chain([parameters], ({s: p[s] for s in parameters} for p in others)):
        if not at and _substituted(printed, values, subject):
            met += 1
            continue
        found = solve(subject.moved(values), negative=True)
        if found.continua and not found.points:
            raise SolverError(
                "the equilibria form a continuum, and the formulas fix no point of it."
            )
        if values is parameters and ENDEMIC in regions and not _endemic(found):
            continue  # a formula for the endemic state says nothing where there is none
        points = [
            values | dict(zip(subject.pinned.state, e.exact.values(), strict=True))
            for e in found
            if (e.endemic or not at or not subject.model.infected)
            and not any(e[x.name] for x in empty)
        ]
        matches = [p for p in points if _matches(printed, p, subject)]
        feasible = [p for p in points if all(p[x] >= 0 for x in subject.pinned.state)]
        if any(p in feasible for p in matches):
            met += 1
        elif feasible and found.exhaustive:
            if not matches:
                return _refuted(printed, feasible, regions, subject)
            outside = outside or feasible
    if outside and not met:
        note = "The formulas solve the equations, but gave a negative state at every point tried."
        return _refuted(printed, outside, regions, subject).saying(note)
    if not met:
        raise SolverError("no equilibrium was found to hold the formulas against.")
    if _solve_equations({x: subject.full(p.formula) for x, p in printed.items()}, subject):
        return Check(True, "exact", ("Put into the equations, the formulas give zero.",))
    note = f"The formulas give an equilibrium at {met} sets of values, but no proof was found."
    return Check(None, "sampled", (note,))


def _solve_equations(stated: Point, subject: Subject) -> bool:
    """Whether the formulas solve the equations, with any other classes found from those."""
    state = subject.pinned.state
    region = subject.on_face(frozenset(x for x, f in stated.items() if f == 0))
    if any(f.has(*state) for f in stated.values()):
        return False
    with suppress(SolverError):
        rest = region.solve(subject.at_rest, [x for x in state if x not in stated], safe=False)
        return all(exact.is_zero(f.xreplace(stated)) for f in rest.equations)
    return False


def _endemic(found: Equilibria) -> bool:
    return any(min(point.values()) > 0 for point in found)


def _matches(printed: State, point: Point, subject: Subject) -> bool:
    stated = ((subject.full(p.formula).xreplace(point), point[x]) for x, p in printed.items())
    return all(differ(*pair) is False for pair in stated)


def _refuted(
    printed: State, points: list[Point], regions: Mapping[At, Parametrisation], subject: Subject
) -> Check:
    """The nearest equilibrium, with the right formula and the slip where they can be found."""
    infected = [sp.Symbol(name) for name in subject.model.infected]
    ill = any(printed[x].formula != 0 for x in infected if x in printed)
    points = [p for p in points if any(p[x] for x in infected)] * ill or points
    point = min(
        points,
        key=lambda p: sum(_distance(subject.full(v.formula), x, p) for x, v in printed.items()),
    )
    name: At = ENDEMIC if any(point[x] for x in infected) or not infected else DISEASE_FREE
    region, right = regions.get(name), _closed_form(name, subject) if name in regions else {}
    rows, notes = [], []
    for x, p in printed.items():
        stated = subject.full(p.formula).xreplace(point)
        agrees = differ(stated, point[x]) is False
        row = Comparison(x, p.formula, right.get(x, rounded(point)[x]), agrees)
        if not agrees:
            if region and (slip := formulas.find_slip(p.formula, x, region, subject)):
                notes.append(slip.sentence)
                row = mended(row._replace(derived=slip.mended), slip)
            tex, gives, true = map(short, (x, stated, point[x]))
            notes.append(f"At the witness the formula for ${tex}$ gives ${gives}$, not ${true}$.")
        rows.append(row)
    evidence = "numeric" if any(v.has(sp.Float) for v in point.values()) else "exact"
    return Check(
        False, evidence, tuple(dict.fromkeys(notes)), rounded(point), tuple(dict.fromkeys(rows))
    )


def _distance(formula: sp.Expr, x: sp.Symbol, point: Point) -> float:
    a, b = complex(formula.xreplace(point)), complex(point[x])
    return min(1.0, abs(a - b) / (abs(a) + abs(b) + 1e-300))


def _closed_form(at: At, subject: Subject) -> Point:
    if at == DISEASE_FREE:
        return subject.disease_free.solved
    try:
        region = subject.anywhere.solve(subject.at_rest, subject.pinned.state)
    except SolverError:
        return {}
    return (
        {} if region.equations or len(region.solved) < len(subject.pinned.state) else region.solved
    )
