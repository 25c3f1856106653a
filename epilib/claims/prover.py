"""Decide a theorem: prove it, refute it with a witness, or say what it has survived.

Each method of proof reduces the theorem to sets of inequalities that must have no solution. A
solution that turns up instead is a suspect, and is held against the theorem itself. All methods
are tried with little effort before any is tried with more.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import sympy as sp

from epilib.algebra import feasibility, signs
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.feasibility import EFFORTS, Effort, Proof
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive
from epilib.algebra.search import Margin, Search
from epilib.claims.outcome import EVIDENCE, Check, rounded
from epilib.model.errors import SolverError

_VACUOUS = "Nothing meets the hypotheses, so the claim is vacuous."
MAX_VERIFIED = 40  # suspects that are examined exactly, for one goal

Method = Callable[["Prover"], Check | None]


@dataclass(frozen=True, eq=False)
class Goal:
    """A conclusion about each point of `region` that meets the hypotheses.

    `verify` judges it at one exact point, or gives None. `margin` is positive where it seems, in
    floating point, to fail. To refute one of the `consequences` refutes it too. If it is
    `hinted`, `verify` also gets the values that a suspect has for symbols outside the region.
    """

    region: Parametrisation
    verify: Callable[[Point], Check | None]
    methods: Sequence[Method]
    margin: Margin | None = None
    consequences: Sequence["Goal"] = ()
    hinted: bool = False


class _Refuted(Exception):
    def __init__(self, check: Check) -> None:
        self.check = check


class Prover:
    """Answers a method's questions under the `hypotheses`, with a given `effort`.

    `verify` gets each suspect. `proofs` and `certificates` record how the answers were reached.
    """

    def __init__(
        self, hypotheses: Sequence[Relation], effort: Effort, verify: Callable[[Point], None]
    ) -> None:
        self.hypotheses, self.effort, self.verify = tuple(hypotheses), effort, verify
        self.proofs: list[Proof] = []
        self.certificates: list[sp.Basic] = []

    def on_parameters(self, state: Sequence[sp.Symbol]) -> "Prover":
        """This prover without the hypotheses on an equilibrium's `state`, to ask about others."""
        other = copy(self)
        other.hypotheses = tuple(h for h in self.hypotheses if not h.gap.has(*state))
        return other

    def never(self, region: Parametrisation, *relations: Relation) -> bool:
        """Whether it is proved that the relations do not all hold anywhere in `region`."""
        return self._proof(region, relations) is not None

    def always(self, region: Parametrisation, *relations: Relation) -> bool:
        """Whether it is proved that each relation holds throughout `region`."""
        unknown = (r for r in relations if r not in self.hypotheses)
        return all(self.never(region, other) for r in unknown for other in r.opposites())

    def shows(self, region: Parametrisation, relation: Relation) -> bool:
        """Like `always`, and keep a form that shows the sign, if there is a short one."""
        if relation.sign == "=":
            return self.always(region, relation)
        if (proof := self._proof(region, tuple(relation.opposites()))) is not None:
            self.certificates += _certificate(region, relation, proof)
        return proof is not None

    def signs(self, region: Parametrisation, expr: sp.Expr) -> set[int]:
        """The signs that `expr` has not been proved to avoid."""
        if (known := signs.sign(region.on(expr))) is not None:
            return {known}
        for way in (1, -1):
            if self.never(region, positive(-way * expr)):
                return {way} if self.never(region, nonnegative(-way * expr)) else {way, 0}
        return {-1, 0, 1}

    def explore(
        self, region: Parametrisation, *relations: Relation, margin: Margin | None = None
    ) -> bool:
        """Examine some points at which the relations hold, and say whether there were any."""
        region, relations = self.posed(region, relations)
        return self._examined(_found(region, relations, self.effort.generations, margin))

    def generic(self, region: Parametrisation, count: int) -> list[Point]:
        """Points that meet the hypotheses, if possible with no chance relations between values."""
        region, relations = self.posed(region, ())
        probes = region.explicit.given(*relations).probes(count)
        return probes or _found(region, relations, self.effort.generations, None)[:count]

    def proved(self, evidence: str, *notes: str, steps: Sequence[object] = ()) -> Check:
        """The check for a proof whose inequalities this prover has settled."""
        by_z3 = any(proof.by_z3 for proof in self.proofs)
        by = "Z3's procedure for real arithmetic" if by_z3 else "sign certificates"
        certificates = tuple(dict.fromkeys(self.certificates))[:8]
        notes = (*notes, f"The inequalities are proved by {by}.")
        return Check(True, evidence, notes, certificates=certificates, steps=tuple(steps))

    def posed(
        self, region: Parametrisation, relations: Sequence[Relation]
    ) -> tuple[Parametrisation, tuple[Relation, ...]]:
        """The region with all equations put into it, and the inequalities that remain."""
        every = (*self.hypotheses, *relations)
        equations = tuple(r for r in every if r.sign == "=")
        return _given(region, equations), tuple(r for r in every if r.sign != "=")

    def _proof(self, region: Parametrisation, relations: Sequence[Relation]) -> Proof | None:
        if any(r.map(region.on).evidently_false() for r in relations):
            return Proof(False, {})
        region, relations = self.posed(region, relations)
        posed = [r.map(region.on) for r in (*relations, *region.limits)]
        quick = _found(region, relations, EFFORTS[0].generations, None)
        if self._examined(quick):
            return None
        answer = feasibility.examine(posed, EFFORTS[0])
        if answer is None and self.effort != EFFORTS[0]:
            if self._examined(_found(region, relations, EFFORTS[1].generations, None)):
                return None
            answer = feasibility.examine(posed, self.effort)
        if isinstance(answer, Proof):
            self.proofs.append(answer)
            return answer
        if answer is not None:
            self._examined(list(Search(region.explicit, relations).near(answer)))
        return None

    def _examined(self, points: Sequence[Point]) -> bool:
        for point in points:
            self.verify(point)
        return bool(points)


@lru_cache(maxsize=256)
def _given(region: Parametrisation, equations: tuple[Relation, ...]) -> Parametrisation:
    return region.given(*equations)


@lru_cache(maxsize=1024)
def _found(
    region: Parametrisation,
    relations: tuple[Relation, ...],
    generations: int,
    margin: Margin | None,
) -> list[Point]:
    return list(Search(region.explicit, relations, margin).points(generations))


def _certificate(region: Parametrisation, relation: Relation, proof: Proof) -> list[sp.Basic]:
    """The substitutions, with s1, s2, ... for the new positive symbols, and the form they give."""
    gap, values = region.on(relation.gap), proof.values
    evident = signs.sign(gap) is not None and sp.count_ops(gap) < 3
    if values is None or evident or sp.count_ops(gap) > 150:
        return []
    changed = sorted(values.keys() & gap.free_symbols, key=str)
    new = {x: sp.Dummy(f"s{k}") for k, x in enumerate(sorted(values, key=str), 1)}
    values = {x: values[x].xreplace(new) for x in changed}
    known = {*new.values(), *region.typical}
    if any(sp.count_ops(value) > 30 or value.free_symbols - known for value in values.values()):
        return []
    if (form := signs.readable_form(gap.xreplace(values), ())) is None:
        return []
    shown = (sp.Gt if relation.strict else sp.Ge)(form, 0, evaluate=False)
    return [*(sp.Eq(x, factor(value), evaluate=False) for x, value in values.items()), shown]


class _Examiner:
    """A goal's `verify`, which remembers its points, and ends the search at a witness."""

    def __init__(self, goal: Goal, hypotheses: Sequence[Relation]) -> None:
        self.goal, self.hypotheses, self.survived = goal, hypotheses, 0
        self.seen: set[frozenset] = set()

    def __call__(self, point: Point) -> None:
        """Examine the point of the goal's region that has the same free values."""
        region = self.goal.region
        if not (known := region.admitted(point, self.hypotheses)):
            return
        if (key := frozenset(known.items())) in self.seen or len(self.seen) >= MAX_VERIFIED:
            return
        self.seen.add(key)
        hints = point if self.goal.hinted else {}
        with suppress(SolverError):
            if (found := self.goal.verify(hints | known)) is not None and found.holds is False:
                raise _Refuted(found)
            self.survived += found is not None


def decide(
    goal: Goal,
    hypotheses: Sequence[Relation],
    own: Iterable[Point] = (),
    efforts: Sequence[Effort] = EFFORTS,
) -> Check:
    """The verdict on `goal`. `own` holds further points that are worth examining."""
    examiners = [_Examiner(part, hypotheses) for part in (goal, *goal.consequences)]
    points = [point for point in own if all(h.holds(point) for h in hypotheses)]
    try:
        return _decide(examiners, hypotheses, points, efforts)
    except _Refuted as refuted:
        return refuted.check


def _decide(
    examiners: Sequence[_Examiner],
    hypotheses: Sequence[Relation],
    own: Sequence[Point],
    efforts: Sequence[Effort],
) -> Check:
    region, proof = examiners[0].goal.region, None
    met: list[Point] = []

    for effort in efforts:
        if not (met or own) and Prover(hypotheses, effort, met.append).never(region):
            return Check(None, "exact", (_VACUOUS,))
        for examiner in examiners if proof is None else ():
            goal, prover = examiner.goal, partial(Prover, hypotheses, effort, examiner)
            if goal.margin:
                prover().explore(goal.region, margin=goal.margin)
            found = _attempted(goal.methods, prover)
            if found is not None and examiner is examiners[0]:
                proof = found
                break
            prover().explore(goal.region)
            for point in own:
                examiner(point)
        if proof is not None and (met or own):
            return proof
    if not (met or own):
        return Check(None, "sampled", ("No point met the hypotheses: the claim may be vacuous.",))
    return _survived(examiners, hypotheses)


def _attempted(methods: Sequence[Method], prover: Callable[[], Prover]) -> Check | None:
    for method in methods:
        with suppress(SolverError):
            if (found := method(prover())) is not None:
                return found
    return None


def _survived(examiners: Sequence[_Examiner], hypotheses: Sequence[Relation]) -> Check:
    count = max(examiner.survived for examiner in examiners)
    goal = examiners[0].goal
    if margin := goal.margin:
        region, relations = Prover(hypotheses, EFFORTS[0], examiners[0]).posed(goal.region, ())
        passed = Search(region.explicit, relations, lambda values: -margin(values)).scores > 0
        count = max(count, int(passed.sum()))
    if not count:
        return Check(None, "argued", ("No proof was found, and no point could be examined.",))
    note = f"It survived {count:,} seeded draws that met the hypotheses, but no proof was found."
    return Check(None, "sampled", (note,))


def in_cases(checks: Iterable[Check]) -> Check:
    """The verdict on a theorem from those on its cases. The first case's proof stands for all."""
    found: list[Check] = []
    for check in checks:
        if check.holds is False:
            return check
        found.append(check)
    met = [check for check in found if _VACUOUS not in check.notes] or found
    if open_ := [check for check in met if check.holds is None]:
        return open_[0]
    others = "Each case in which some of the symbols that may vanish do so is proved too."
    evidence = max((check.evidence for check in met), key=EVIDENCE.index)
    return replace(met[0], evidence=evidence, notes=met[0].notes + (others,) * (len(met) > 1))


def witnessed(point: Point, finding: str, evidence: str = "exact") -> Check:
    """The refutation by a point that meets the hypotheses."""
    evidence = "numeric" if any(value.has(sp.Float) for value in point.values()) else evidence
    note = f"At the witness the hypotheses hold, but {finding}."
    return Check(False, evidence, (note,), rounded(point))


SURVIVES = Check(True, "exact", ())
