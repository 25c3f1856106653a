"""For a model with no claims: the questions that a paper's analysis would ask of it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from epilib.algebra.feasibility import EFFORTS
from epilib.algebra.relations import nonnegative
from epilib.algebra.signs import sign
from epilib.claims import invariance, theorems
from epilib.claims.faces import INTERIOR
from epilib.claims.prover import Prover
from epilib.claims.statements import Statement, statements
from epilib.claims.subject import Subject
from epilib.model.budget import attempt
from epilib.model.errors import EpilibError
from epilib.model.model import Model
from epilib.model.text import formula_text

Table = dict[str, Any]
SECONDS = 20  # for each question


def questions(model: Model) -> list[Statement]:
    """The usual claims, in the usual order. They get less effort than an author's own."""
    subject = Subject(model, EFFORTS[:2])
    tables: list[Table] = [{"where": "Positivity", "invariant": "positive"}]
    for part in (_totals, _threshold):
        with suppress(EpilibError):
            tables += attempt(30, list, part(subject)) or []
    return [found._replace(seconds=SECONDS) for found in statements(tables, subject)]


def _quick_prover() -> Prover:
    """One that only chooses the questions, and so looks at no witness."""
    return Prover([], EFFORTS[0], lambda point: None)


def _totals(subject: Subject) -> Iterator[Table]:
    """N ≤ gain/loss for each total that has a constant gain; N = its size where it is conserved."""
    where, region = "A bound on the total", subject.parameters
    for excess in subject.reduction.excess.values():
        size, total = excess.as_independent(*subject.model.state, as_Add=True)
        yield {"where": where, "invariant": f"{formula_text(total)} = {formula_text(-size)}"}
    prover = _quick_prover()
    for total in invariance.bounded_totals(subject, prover):
        if not total.gain.has(*subject.model.state) and all(sign(k) == 1 for k in total.losses):
            losses = sorted(set(total.losses), key=str)
            least = [
                k
                for k in losses
                if not any(prover.always(region, nonnegative(k - j)) for j in losses if j != k)
            ]
            bound = formula_text(total.gain / sp.Min(*least))
            if total.gain != 0:
                yield {
                    "where": where,
                    "invariant": f"{' + '.join(map(str, total.classes))} <= {bound}",
                }


def _threshold(subject: Subject) -> Iterator[Table]:
    found = subject.r0
    formula = None if found.formula is None else formula_text(found.formula)
    yield {"where": "The threshold", "R0": formula or f"{found.value:.6g}"}
    if subject.own_r0 and not formula:
        return
    below, above = (f"{f'({formula})' if subject.own_r0 else 'R0'} {way} 1" for way in "<>")
    free, endemic = {"at": "disease-free"}, {"at": "endemic"}
    yield {
        "where": "The disease-free state",
        **free,
        "if": below,
        "then": ["stable", "globally stable"],
    }
    yield {"where": "The disease-free state", **free, "if": above, "then": "unstable"}
    prover = _quick_prover()
    if all(prover.never(subject.endemic(face)) for face in subject.faces_within(INTERIOR)):
        yield {"where": "The number of endemic states", **endemic, "then": "absent"}
        return
    yield from _direction(subject)
    yield {"where": "The number of endemic states", **endemic, "if": below, "then": "absent"}
    yield {"where": "The number of endemic states", **endemic, "if": above, "then": "unique"}
    yield {
        "where": "The endemic state",
        **endemic,
        "if": above,
        "then": ["stable", "globally stable"],
    }


def _direction(subject: Subject) -> Iterator[Table]:
    """The direction at the given values, in a parameter that only the new infections have."""
    F, V = subject.r0.F, subject.r0.V
    others = V.free_symbols.union(*(f.free_symbols for f in subject.r0.disease_free.values()))
    linear = [
        p for p in subject.model.values if F.has(p) and p not in others and not F.diff(p).has(p)
    ]
    for vary in sorted(linear, key=lambda p: not (p * F.diff(p) - F).expand().is_zero_matrix)[:1]:
        with suppress(EpilibError):
            way = (
                "backward"
                if theorems.bifurcation([], "forward", vary, subject).holds is False
                else "forward"
            )
            yield {"where": "The direction at the threshold", "bifurcation": way, "vary": vary.name}
