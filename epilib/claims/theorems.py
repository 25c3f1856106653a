"""Claims of the form "if these relations hold, then ...": read them, and have them decided."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from epilib.algebra import relations
from epilib.algebra.exact import Point
from epilib.algebra.feasibility import EFFORTS
from epilib.algebra.relations import Relation
from epilib.algebra.signs import sign
from epilib.claims import (
    counting,
    direction,
    global_stability,
    inequalities,
    invariance,
    local_stability,
    threshold,
)
from epilib.claims import lyapunov as author
from epilib.claims.counting import Count
from epilib.claims.faces import INTERIOR
from epilib.claims.outcome import Check
from epilib.claims.prover import Goal, Prover, decide
from epilib.claims.subject import DISEASE_FREE, ENDEMIC, R0, At, Subject, interior
from epilib.display.markup import Verbatim
from epilib.model import reading
from epilib.model.errors import EpilibError, InputError, SolverError
from epilib.model.latex import latex

STABILITY = ("stable", "unstable", "globally stable")
COUNTS = {"unique": Count(1, 1), "present": Count(1), "absent": Count(0, 0)}
MAX_COUNT = 20
_ON_FACES = (
    "This is about the states with every compartment occupied. There can also be endemic states "
    "with an empty class, which a table for `at` names."
)

Conclusion = str | Count | list[Relation]


def read_state(at: Any, subject: Subject) -> At:
    """The word endemic or disease-free, or a table such as { I2 = 0 }."""
    if isinstance(at, str):
        return reading.member(re.sub(r"[ _–]", "-", at), (ENDEMIC, DISEASE_FREE), "value of `at`")
    levels = reading.keyed(reading.table("`at`", at), subject.model.compartments, "compartment")
    if not levels or any(subject.read(level) != 0 for level in levels.values()):
        raise InputError("a table for `at` names the classes that are empty. Write { I2 = 0 }.")
    if subject.model.infected and set(subject.model.infected) <= set(levels):
        raise InputError('`at` leaves no class infected. Write at = "disease-free".')
    return frozenset(map(sp.Symbol, levels))


def named(at: At | None) -> str:
    """The states that `at` names, in words."""
    if isinstance(at, frozenset):
        return f"the endemic state with ${' = '.join(sorted(map(latex, at)))} = 0$"
    return f"the {at} state" if at else "any state"


def read_conclusion(then: Any, subject: Subject) -> Conclusion:
    """A kind of stability, a count of endemic states, or a chain of inequalities."""
    if relations.is_relation(then):
        return relations.chain(then, subject.read)
    words = " ".join(reading.text("it", then).split())
    if match := re.fullmatch(r"(exactly|at most|at least) (\d{1,9})", words):
        if (n := int(match[2])) > MAX_COUNT or (match[1], n) == ("at least", 0):
            raise InputError(f"{words!r} is not a count to check. Give one from 1 to {MAX_COUNT}.")
        return {"exactly": Count(n, n), "at most": Count(0, n), "at least": Count(n)}[match[1]]
    word = reading.member(words, (*STABILITY, *COUNTS, "exactly 2", "at most 2"), "conclusion")
    return COUNTS.get(word, word)


def worded(then: Conclusion, at: At | None) -> str:
    """The conclusion as a clause. It refuses one that does not go with `at`."""
    if isinstance(then, list):
        return f"{' and '.join(map(str, then))} at {named(at)}"
    if isinstance(then, str):
        return f"{named(required(at))} is {then}"
    if at == DISEASE_FREE:
        raise InputError('the conclusion counts endemic states. Write at = "endemic".')
    states = named(at or ENDEMIC).removeprefix("the ")
    if then.most == 0:
        return f"there is no {states}"
    way = "exactly" if then.least == then.most else "at least" if then.least else "at most"
    if (n := then.least or then.most) == 1:
        return f"there is {way} one {states}"
    return f"there are {way} {n} {states.replace('state', 'states')}"


def required(at: At | None) -> At:
    """`at`, for a claim that needs it."""
    if at is None:
        raise InputError('it does not say which state. Add at = "endemic" or "disease-free".')
    return at


class Setting:
    """A theorem's `hypotheses`, on the `subject` that its special cases, such as α = 0, leave."""

    def __init__(self, given: Sequence[Relation], subject: Subject) -> None:
        self.cases: Point = {}
        self.on_r0, rest = any(h.gap.has(R0) for h in given), []
        for relation in (h.map(subject.expanded) for h in given):
            if case := _special_case(relation.at(self.cases), subject):
                self.cases = {p: value.xreplace(case) for p, value in self.cases.items()} | case
            else:
                rest.append(relation)
        self._whole, self.subject = subject, subject.special(self.cases) if self.cases else subject
        self.hypotheses = [part for relation in rest for part in self.spelled_out(relation)]

    def formula(self, written: sp.Expr) -> sp.Expr:
        """A claim's formula in the special case, in parameters and compartments alone."""
        return self.subject.full(self._whole.expanded(written).xreplace(self.cases))

    def spelled_out(self, relation: Relation) -> list[Relation]:
        """Likewise for a relation."""
        return threshold.spelled_out(
            relation.map(self._whole.expanded).at(self.cases), self.subject
        )

    @property
    def on_parameters(self) -> bool:
        """Whether the hypotheses say nothing of compartments."""
        return not any(h.gap.has(*self.subject.model.state) for h in self.hypotheses)

    def decide(self, goal: Goal, own: Sequence[Point] = ()) -> Check:
        """The verdict, with the special cases in its witness and the assumptions in its notes."""
        found, subject = decide(goal, self.hypotheses, own, self.subject.efforts), self.subject
        witness = dict(found.witness)
        witness |= {p: value.xreplace(witness) for p, value in self.cases.items() if witness}
        domain = "".join(f", and {share}" for share in subject.shares)
        which = "The other" if self.cases else "All"
        notes = (*found.notes, f"{which} parameters are taken as positive{domain}.")
        return replace(found, notes=notes, witness=witness)


def _special_case(relation: Relation, subject: Subject) -> Point:
    """{p: value}, if the relation says that a parameter is 0 or evidently positive."""
    parameters = subject.model.values
    for p, value in ((relation.left, relation.right), (relation.right, relation.left)):
        plain = p in parameters and value.free_symbols <= parameters.keys() - {p}
        if relation.sign == "=" and plain and (value.is_number or sign(value) == 1):
            return {p: value}
    return {}


def theorem(given: Sequence[Relation], then: Conclusion, at: At | None, subject: Subject) -> Check:
    """Whether the conclusion holds for all positive parameters that meet the hypotheses."""
    setting = Setting(given, subject)
    subject = setting.subject
    if isinstance(then, Count):
        return annotated(
            setting.decide(_count(then, at, subject), [subject.given()]), None, subject
        )
    goal = _goal(then, at, setting)
    found = setting.decide(goal)
    if found.holds is None and at:
        found = _at_given_values(goal, at, setting, found)
    if found.holds is None and then == "globally stable" and subject.model.discrete:
        found = found.saying("For a map the question is open: only a refutation is looked for.")
    return annotated(found, at, subject) if at else found


def _goal(then: str | list[Relation], at: At | None, setting: Setting) -> Goal:
    subject = setting.subject
    if isinstance(then, list):
        links = [link for relation in then for link in setting.spelled_out(relation)]
        return inequalities.goal(links, subject.region(at))
    at = required(at)
    if then == "globally stable":
        return global_stability.goal(
            at, subject, counted=setting.on_parameters, exists=setting.on_r0
        )
    goal = local_stability.goal(then, at, subject)
    stronger = [partial(global_stability.prove, at, subject)] * (then == "stable")
    return replace(goal, methods=[*goal.methods, *stronger])


def lyapunov(given: Sequence[Relation], function: sp.Expr, at: At, subject: Subject) -> Check:
    """Whether an author's function proves that the state is globally stable."""
    setting = Setting(given, subject)
    quiet = Prover(setting.hypotheses, EFFORTS[1], lambda point: None)
    prover = quiet.on_parameters(subject.model.state)
    goal = author.goal(setting.formula(function), at, setting.subject, prover)
    return annotated(setting.decide(goal), at, setting.subject)


def invariant(given: Sequence[Relation], bounds: Sequence[Relation], subject: Subject) -> Check:
    """Whether no solution leaves the part of the orthant where the bounds hold."""
    setting = Setting(given, subject)
    walls = [bound.map(setting.formula) for bound in bounds]
    found = setting.decide(invariance.goal(walls, setting.subject))
    return found.saying("The noise is left out.") if subject.model.noise else found


def bifurcation(given: Sequence[Relation], stated: str, vary: sp.Symbol, subject: Subject) -> Check:
    """The direction at R0 = 1: under the hypotheses, or with none, at the given values."""

    def judged(hypotheses: Sequence[Relation]) -> Check:
        setting = Setting(hypotheses, subject)
        return setting.decide(direction.goal(stated, vary, setting.subject))

    if given:
        return judged(given)
    here = judged([Relation(p, "=", v) for p, v in subject.model.values.items() if p != vary])
    here = replace(here, notes=here.notes[:-1])
    with suppress(SolverError):
        if here.holds and (general := judged([])).holds is not None:
            if general.holds:
                return general.saying("It is so for all values of the other parameters too.")
            values = ", ".join(f"{latex(p)} = {latex(v)}" for p, v in general.witness.items())
            return replace(here, notes=(*here.notes, f"It goes the other way at ${values}$."))
    return here


def _count(count: Count, at: At | None, subject: Subject) -> Goal:
    face = at if isinstance(at, frozenset) else INTERIOR
    state = DISEASE_FREE if count.most == 0 else at or ENDEMIC  # one that attracts all is alone
    alone = partial(global_stability.prove, state, subject) if subject.model.infected else None
    return counting.goal(count, face, subject, alone)


def _at_given_values(goal: Goal, at: At, setting: Setting, found: Check) -> Check:
    """The file's own states may be irrational, and so missed by a search among rational ones."""
    subject = setting.subject
    with suppress(EpilibError):
        states = interior(subject.equilibria) if at == ENDEMIC else subject.states(at)
        for point in map(subject.given, states):
            if all(h.holds(point) for h in setting.hypotheses):
                verdict = goal.verify(point)
                if verdict is not None and verdict.holds is False:
                    return verdict
    return found


def annotated(found: Check, at: At | None, subject: Subject) -> Check:
    """The check, with a word on the classes and the endemic states that it leaves out."""
    notes = list(map(Verbatim, subject.reduction.notes))
    with suppress(EpilibError):
        faces = subject.faces_within(INTERIOR)[1:] if at == ENDEMIC else []
        if any(any(subject.endemic(face).explicit.points(2)) for face in faces):
            notes.append(Verbatim(_ON_FACES))
    return replace(found, notes=tuple(dict.fromkeys([*found.notes, *notes])))
