"""Claims on R0, the Jacobian, its characteristic polynomial, and stability at the given values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from epilib.algebra.exact import differ
from epilib.algebra.relations import Relation
from epilib.claims import checks, formulas
from epilib.claims.formulas import Printed
from epilib.claims.outcome import Check, Comparison, every, rounded
from epilib.claims.subject import DISEASE_FREE, R0, Subject
from epilib.model.errors import SolverError
from epilib.model.latex import float_latex


def _r0_value(subject: Subject) -> sp.Expr:
    found = subject.r0
    if found.formula is not None:
        return found.formula.xreplace(subject.model.values)
    matrix = (found.F.xreplace(subject.given()) * found.V.xreplace(subject.given()).inv()).n(60)
    return max(map(abs, matrix.eigenvals(multiple=True)))


def reproduction(printed: Printed, subject: Subject) -> Check:
    """R0 as a formula or a number. A compartment in the formula has its disease-free level."""
    if printed.formula.is_number:
        return formulas.nearest({R0: printed}, {R0: _r0_value(subject)}, [subject.given()], subject)
    derived = subject.r0.formula
    if derived is None:
        return _sampled_r0(printed.formula, subject)
    found = formulas.identity(R0, printed.formula, derived, DISEASE_FREE, subject)
    probes, stated = subject.disease_free.probes(), subject.full(printed.formula)
    for power, name in ((2, "square"), (sp.S.Half, "square root")) if not found.holds else ():
        sides = [(stated.xreplace(p), (derived**power).xreplace(p)) for p in probes]
        if sides and all(differ(*pair) is False for pair in sides):
            note = f"The printed formula is the {name} of the spectral radius, so it has the same "
            return found.saying(note + "threshold. It may count generations in another way.")
    witness = {
        s: v for s, v in found.witness.items() if s in stated.free_symbols | derived.free_symbols
    }
    return replace(found, witness=witness)


def _sampled_r0(written: sp.Expr, subject: Subject) -> Check:
    points = [subject.given(subject.states(DISEASE_FREE)[0]), *subject.disease_free.points(24)]
    for point in points:
        F, V = (np.array(m.xreplace(point), dtype=float) for m in (subject.r0.F, subject.r0.V))
        true = np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max()
        found = checks.close({R0: subject.full(written).xreplace(point)}, {R0: true}, rtol=1e-6)
        if found.holds is False:
            return replace(found, witness=rounded(point))
    note = f"The formula gives the spectral radius at {len(points)} points. This is not a proof."
    return Check(True, "sampled", (note,))


def threshold(relation: Relation, subject: Subject) -> Check:
    """R0 beside a bound, at the given values."""
    true = _r0_value(subject)
    bound = subject.full(relation.right).xreplace(subject.disease_free.solved)
    holds = relation._replace(left=true, right=bound).holds(subject.given())
    row = Comparison(R0, str(relation), float(true), holds)
    witness = rounded(subject.given()) if holds is False else {}
    evidence = "numeric" if true.has(sp.Float) else "exact"
    return Check(holds, evidence, ("Compared at the given values.",), witness, (row,))


def entries(
    printed: Mapping[Any, Printed], derived: Mapping[Any, sp.Expr], at: str | None, subject: Subject
) -> Check:
    """Quantities at a state. Formulas are identities; numbers hold at the given values."""
    symbolic = at is None or not all(p.formula.is_number for p in printed.values())
    numbers = {k: p for k, p in printed.items() if at and (p.digits or not symbolic)}
    found = [
        formulas.identity(k, p.formula, derived[k], at, subject)
        for k, p in printed.items()
        if k not in numbers and (p.formula != 0 or derived[k] != 0 or len(printed) == 1)
    ]
    if numbers and at:
        points = [subject.given(state) for state in subject.states(at)]
        found.append(
            formulas.nearest(numbers, derived, points, subject) if points else absent(subject)
        )
    return every(found) if found else Check(True, "exact", ("Every entry is zero.",))


def absent(subject: Subject, kind: str = "endemic state") -> Check:
    """The verdict on a claim about a state that was not found."""
    found, ill = subject.equilibria, set(map(sp.Symbol, subject.model.infected))
    healthy = ill and found.continua and all(ill <= set(family) for family in found.continua)
    if not (found.exhaustive or (healthy and not found.note and kind == "endemic state")):
        raise SolverError(f"no isolated {kind} was found, but there may be one.")
    note = f"There is no {kind} at the given values."
    return Check(False, "exact", (note,), rounded(subject.given()))


def stability(stated: str, at: str, subject: Subject) -> Check:
    """Local stability at the given values, from the eigenvalues."""
    states = subject.states(at)
    if not states:
        return absent(subject)
    kinds = [state.stability for state in states]
    if len(set(kinds)) > 1:
        return checks.undecided(
            f"There are {len(states)} endemic states ({', '.join(kinds)}, from the least infection "
            "to the most), and the claim does not say which it means."
        )
    if kinds[0] == "marginal":
        return checks.undecided("An eigenvalue is on the boundary, so they do not decide it.")
    leading = states[0].eigenvalues[0]
    measure, size = (
        ("modulus", abs(leading)) if subject.model.discrete else ("real part", leading.real)
    )
    lead = "The state is" if len(states) == 1 else f"All {len(states)} endemic states are"
    notes = [f"{lead} {kinds[0]}: the leading eigenvalue has {measure} ${float_latex(size)}$."]
    if subject.pinned is not subject.model:
        notes = [f"{lead} {kinds[0]} among the states with the same total population."]
    holds = kinds[0] == stated
    return Check(holds, "numeric", tuple(notes), {} if holds else rounded(subject.given(states[0])))
