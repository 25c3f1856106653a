"""Claims of the form "if these inequalities hold, then ...": refute, prove, or say `sampled`."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.parametrisation import Draw, Parametrisation
from epilib.algebra.relations import Relation
from epilib.analysis.equilibria import equilibria, linearise
from epilib.analysis.stability import jacobian
from epilib.claims import proofs
from epilib.claims.outcome import Check, every, rounded, short
from epilib.claims.subject import Subject, interior
from epilib.model.budget import attempt
from epilib.model.errors import InputError, SolverError
from epilib.model.latex import latex

DRAWS = 4000
VERIFIED = 30  # draws that are examined in exact arithmetic, at most
COUNTS: dict[str, Callable[[int], bool]] = {
    "unique": lambda n: n == 1,
    "present": lambda n: n >= 1,
    "absent": lambda n: n == 0,
}


@dataclass(frozen=True)
class Conclusion:
    """How to test a conclusion: fast on many draws, exactly at one point, and by a proof."""

    region: Parametrisation
    screen: Callable[[list[Draw]], Sequence[bool]]
    verify: Callable[[Point], tuple[bool | None, str]]
    prove: Callable[[proofs.Prover], str | None]


def theorem(
    hypotheses: Sequence[Relation], then: str | Relation, at: str | None, subject: Subject
) -> Check:
    """Look for a counterexample; if there is none and the hypotheses can be met, for a proof."""
    given = [h.map(subject.full) for h in hypotheses]
    own = [subject.given(state) for state in subject.states(at)] if at else []
    if isinstance(then, Relation):
        test = _inequality(then.map(subject.full), subject.region(at))
    elif then in COUNTS:
        if any(h.gap.has(*subject.model.state) for h in given):
            raise InputError(f"`if` for {then!r} cannot use a compartment. Use parameters alone.")
        test, own = _count(then, subject), [subject.given()]
    else:
        test = _stability(then, subject.region(at), subject)
    own = [p for p in own if all(h.holds(p) for h in given)]
    found = _search(given, test, own)
    if found.holds and test.region.whole:
        with suppress(SolverError):
            if proof := attempt(30, test.prove, proofs.Prover(test.region, given)):
                found = Check(True, "exact", (proof, "The hypotheses can be met."))
    domain = "".join(f", and {share}" for share in subject.shares)
    return replace(found, notes=(*found.notes, f"All parameters are taken as positive{domain}."))


def chain(
    hypotheses: Sequence[Relation], links: Sequence[Relation], at: str | None, subject: Subject
) -> Check:
    """A theorem whose conclusion is a chain of inequalities."""
    return every(theorem(hypotheses, link, at, subject) for link in links)


def _search(hypotheses: Sequence[Relation], test: Conclusion, own: list[Point]) -> Check:
    region = test.region
    sample = region.sample(DRAWS, hypotheses)
    passed = list(test.screen(sample)) if sample else []
    doubtful = [draw for draw, fine in zip(sample, passed, strict=True) if not fine]
    likely = [draw for draw, fine in zip(sample, passed, strict=True) if fine]
    examined = (
        doubtful[: VERIFIED // 2] + doubtful[VERIFIED // 2 :: len(doubtful) // VERIFIED * 2 + 1]
    )
    points = [*sorted(map(region.point, examined), key=_length), *map(region.point, likely[:3])]
    drawn = filter(region.contains, points)
    admitted, verified = 0, 0
    for source in (drawn, own):
        for point in (p for p in source if all(h.holds(p) for h in hypotheses)):
            holds, finding = None, ""
            with suppress(SolverError):
                holds, finding = test.verify(point)
            if holds is False:
                evidence = "numeric" if any(v.has(sp.Float) for v in point.values()) else "exact"
                note = f"At the witness the hypotheses hold, but {finding}."
                return Check(False, evidence, (note,), rounded(point))
            admitted, verified = admitted + 1, verified + (holds is True)
    if not admitted:
        note = f"None of {DRAWS:,} seeded draws met the hypotheses: the claim may be vacuous."
        return Check(None, "sampled", (note,))
    if not verified:
        return Check(None, "sampled", ("The conclusion could not be decided at any draw.",))
    tried = max(len(likely), verified)
    note = f"No counterexample in {tried:,} seeded draws that met the hypotheses."
    return Check(True, "sampled", (note, "This is not a proof."))


def _length(point: Point) -> int:
    """How long a witness is to write down, roughly."""
    return sum(
        r.p.bit_length() + r.q.bit_length() for v in point.values() for r in v.atoms(sp.Rational)
    )


def _inequality(relation: Relation, region: Parametrisation) -> Conclusion:
    def verify(point: Point) -> tuple[bool | None, str]:
        left, right = (short(side.xreplace(point)) for side in (relation.left, relation.right))
        return relation.holds(point), f"the two sides are ${left}$ and ${right}$"

    def prove(prover: proofs.Prover) -> str | None:
        sign = prover.sign if relation.strict else prover.weak_sign
        proved = sign(relation.gap) in ((1,) if relation.strict else (0, 1))
        return "Under the hypotheses, there is a sign certificate." if proved else None

    return Conclusion(
        region, lambda s: list(region.floats([relation.gap], s)[:, 0] > 0), verify, prove
    )


def _stability(stated: str, region: Parametrisation, subject: Subject) -> Conclusion:
    model = subject.pinned
    matrix = jacobian(model)

    def screen(sample: list[Draw]) -> Sequence[bool]:
        values = region.floats(list(matrix), sample).reshape(-1, *matrix.shape)
        roots = np.linalg.eigvals(np.nan_to_num(values, posinf=0, neginf=0))
        growth = (abs(roots) - 1 if model.discrete else roots.real).max(axis=1)
        clear = abs(growth) > 1e-12 * abs(roots).max(axis=1)
        return list(
            clear & np.isfinite(values).all(axis=(1, 2)) & ((growth < 0) == (stated == "stable"))
        )

    def verify(point: Point) -> tuple[bool | None, str]:
        state = linearise(subject.moved(point), [point[x] for x in model.state])
        if state.stability == "marginal":
            return None, ""
        holds = state.stability == stated
        if not holds and not any(v.has(sp.Float) for v in point.values()):
            tests = proofs.conditions(matrix.xreplace(point), model.discrete)
            stable = all(exact.number_sign(c) == 1 for c in tests)
            if stable == (stated == "stable"):
                return None, ""
        leading = f"its leading eigenvalue is ${latex(state.eigenvalues[0])}$"
        return holds, f"the state is {state.stability}: {leading}"

    return Conclusion(
        region, screen, verify, lambda p: proofs.stability(stated, matrix, model.discrete, p)
    )


def _count(stated: str, subject: Subject) -> Conclusion:
    model, accepts = subject.pinned, COUNTS[stated]
    region = replace(subject.anywhere, typical=model.values)
    polynomial, others, whole = _reduced(subject)

    def screen(sample: list[Draw]) -> Sequence[bool]:
        if polynomial is None:
            return [False] * len(sample)
        rows = np.nan_to_num(region.floats(polynomial.all_coeffs(), sample), posinf=0, neginf=0)
        roots = [
            (k, z.real)
            for k, row in enumerate(rows)
            for z in np.roots(row)
            if not z.imag and z.real > 0
        ]
        with_level = replace(region, typical=region.typical | {polynomial.gen: sp.S.One})
        levels = with_level.floats(others, [sample[k] | {polynomial.gen: x} for k, x in roots])
        feasible = [k for (k, _), row in zip(roots, levels, strict=True) if (row > 0).all()]
        return [accepts(n) for n in np.bincount(np.array(feasible, int), minlength=len(sample))]

    def verify(point: Point) -> tuple[bool | None, str]:
        if subject.burns_out:
            return accepts(0), "there is no endemic state"
        found = equilibria(subject.moved(point))
        states = interior(found)
        x = (model.infected or model.compartments)[-1]
        levels = ", ".join(latex(state[x]) for state in states)
        finding = "there is no endemic state"
        if states:
            number = (
                "is one endemic state" if len(states) == 1 else f"are {len(states)} endemic states"
            )
            finding = f"there {number}, with ${latex(sp.Symbol(x))} = {levels}$"
        holds = accepts(len(states))
        too_few = not holds and not states  # a numeric search may have missed one
        partial = any(point not in states for point in found.endemic)  # one strain of two, say
        return (None if partial or (too_few and not found.exhaustive) else holds), finding

    def prove(prover: proofs.Prover) -> str | None:
        if subject.burns_out:
            return "A sign certificate shows that one compartment is never at rest."
        return (
            proofs.count(stated, polynomial, others, prover)
            if polynomial is not None and whole
            else None
        )

    return Conclusion(region, screen, verify, prove)


def _reduced(subject: Subject) -> tuple[sp.Poly | None, list[sp.Expr], bool]:
    """A polynomial in one compartment, the others in terms of it, and whether none was lost."""
    model = subject.pinned
    kept = sp.Symbol((model.infected or model.compartments)[-1])
    unknowns = [x for x in model.state if x != kept]
    with suppress(SolverError):
        region, rest = subject.anywhere.solve(list(model.change.values()), unknowns)
        if len(rest) == 1 and len(region.solved) == len(unknowns) and rest[0].has(kept):
            return rest[0].as_poly(kept), list(region.solved.values()), region.whole
    return None, [], False
