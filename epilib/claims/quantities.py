"""Claims on R0, the Jacobian, its characteristic polynomial, and stability at the given values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from epilib.algebra.exact import Point, differ
from epilib.algebra.factoring import factor
from epilib.algebra.relations import Relation
from epilib.claims import formulas, numbers
from epilib.claims.formulas import Printed
from epilib.claims.outcome import Check, Comparison, every, rounded, undecided
from epilib.claims.subject import DISEASE_FREE, R0, At, Subject
from epilib.model import numeric
from epilib.model.arithmetic import derivative
from epilib.model.errors import SolverError
from epilib.model.latex import float_latex


def _r0_value(subject: Subject) -> sp.Expr:
    found = subject.r0
    if found.formula is not None:
        return found.formula.xreplace(subject.model.values)
    return _radius(subject, subject.model.values)


def _radius(subject: Subject, values: Point) -> sp.Expr:
    """The spectral radius of F V⁻¹, to 50 digits."""
    context, matrices = numeric.precise(), (subject.r0.F, subject.r0.V)
    F, V = (
        context.matrix([numeric.precisely(row) for row in m.xreplace(values).tolist()])
        for m in matrices
    )
    return sp.Float(max(map(abs, context.eig(F * V**-1)[0])), 50)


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
        true = _radius(subject, point)
        found = numbers.close({R0: subject.full(written).xreplace(point)}, {R0: true}, rtol=1e-6)
        if found.holds is False:
            return replace(found, witness=rounded(point))
    note = f"The formula gives the spectral radius at {len(points)} points, but no proof was found."
    return Check(None, "sampled", (note,))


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
    printed: Mapping[Any, Printed], derived: Mapping[Any, sp.Expr], at: At | None, subject: Subject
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


def stability(stated: str, at: At, subject: Subject) -> Check:
    """Local stability at the given values, from the eigenvalues."""
    states = subject.states(at)
    if not states:
        return absent(subject)
    kinds = [state.stability for state in states]
    if len(set(kinds)) > 1:
        return undecided(
            f"There are {len(states)} endemic states ({', '.join(kinds)}, from the least infection "
            "to the most), and the claim does not say which it means."
        )
    if kinds[0] == "marginal":
        return undecided("An eigenvalue is on the boundary, so they do not decide it.")
    holds, witness = kinds[0] == stated, rounded(subject.given(states[0]))
    if not states[0].eigenvalues:
        note = "The state is unstable: an empty class grows from 0 at an unbounded rate."
        return Check(holds, "numeric", (note,), {} if holds else witness)
    leading = states[0].eigenvalues[0]
    measure, size = (
        ("modulus", abs(leading)) if subject.model.discrete else ("real part", leading.real)
    )
    lead = "The state is" if len(states) == 1 else f"All {len(states)} endemic states are"
    notes = [f"{lead} {kinds[0]}: the leading eigenvalue has {measure} ${float_latex(size)}$."]
    if subject.reduction.excess:
        notes.append("That is among the states with the same total population.")
    return Check(holds, "numeric", tuple(notes), {} if holds else witness)


def sensitivity(parameter: sp.Symbol, printed: Printed, subject: Subject) -> Check:
    """The index (p/R0)·∂R0/∂p, as a formula or as a number at the given values."""
    if printed.digits and printed.digits.lstrip("+-").isdigit():  # -1 is meant exactly, as 1 is
        printed = printed._replace(digits=None)
    label, formula = sp.Symbol(f"Upsilon_{parameter}"), subject.r0.formula
    if any(a.exp.has(parameter) for f in subject.model.equations.values() for a in f.atoms(sp.Pow)):
        raise SolverError(f"{parameter} is an exponent, which enters R0 only as its value.")
    if formula is not None:
        index = factor(parameter * derivative(formula, parameter) / formula)
    elif printed.formula.is_number:
        step, here = sp.Rational(1, 10**20), subject.model.values
        low, high = (
            _radius(subject, here | {parameter: here[parameter] * (1 + k * step)}) for k in (-1, 1)
        )
        index = (high - low) / (step * (high + low))
    else:
        raise SolverError("R0 has no closed formula to differentiate.")
    if formula is None or printed.digits or (printed.formula.is_number and not index.is_number):
        rough = printed._replace(digits=printed.digits or f"{float(printed.formula):.12f}")
        found = formulas.nearest({label: rough}, {label: index}, [subject.given()], subject)
    else:
        found = formulas.identity(label, printed.formula, index, DISEASE_FREE, subject)
    if found.holds is False and formula is not None and not formula.is_rational_function():
        return found.saying(
            "The index is that of the spectral radius, which here has a root in it."
        )
    return found
