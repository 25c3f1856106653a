"""Hold a printed formula or number against the derived one."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from epilib.algebra.exact import Point, differ
from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation
from epilib.claims import identities, numbers, slips
from epilib.claims.outcome import Check, Comparison, every, rounded
from epilib.claims.subject import DISEASE_FREE, ENDEMIC, R0, At, Subject
from epilib.model.budget import attempt
from epilib.model.errors import SolverError
from epilib.model.printed import evaluated

_DECIMAL = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+)|[*×·]10(?:\^|\*\*)?[({]?([-+]?\d+)[)}]?)?", re.I
)
_PLAIN = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_WHERE: dict[At | None, str] = {
    ENDEMIC: " at every endemic state",
    DISEASE_FREE: " at the disease-free state",
    None: "",
}


class Printed(NamedTuple):
    """A stated value; `digits` is its text if it is a rounded number."""

    formula: sp.Expr
    digits: str | None


def read_printed(value: Any, subject: Subject) -> Printed:
    """A formula or a number. 0 and 1, with no decimal point, are exact."""
    formula = subject.read(value)
    match = _DECIMAL.fullmatch("".join(str(value).translate(_PLAIN).split()))
    if not match or match[0] in ("0", "1"):
        return Printed(formula, None)
    decades = match[2] or match[3]
    digits = match[1] + (f"e{decades}" if decades else "")
    same = len(digits) < 400 and formula == sp.Rational(*Decimal(digits).as_integer_ratio())
    return Printed(formula, digits if same else None)


def value(label: Any, printed: Printed, derived: sp.Expr, point: Point, subject: Subject) -> Check:
    """Whether a printed value is right at one point."""
    true = derived.xreplace(point)
    if printed.digits is None:
        stated = subject.full(printed.formula).xreplace(point)
        wrong = differ(stated, true)
        holds = None if wrong is None else not wrong
        shown = true if (true.is_Rational and true.q < 10**6) or holds is None else float(true)
        row = Comparison(label, printed.formula, shown, holds)
        evidence = "exact" if (stated - true).is_Rational and true.is_Rational else "numeric"
        return Check(holds, evidence, ("Compared at the given values.",), {}, (row,))
    found = numbers.number({label: printed.digits}, {label: true})
    if found.holds is False:
        unit = sp.Integer(10) ** Decimal(printed.digits).as_tuple().exponent
        if (units := float(abs(true - printed.formula) / unit)) < 3 and 10 * unit < abs(true):
            return found.saying(f"It is off by only {units:.1f} in its last digit.")
    return found


def nearest(
    printed: Mapping[Any, Printed],
    derived: Mapping[Any, sp.Expr],
    points: Sequence[Point],
    subject: Subject,
) -> Check:
    """The printed values, held against whichever of `points` suits them best."""

    def judged(point: Point) -> tuple[bool, float, Check]:
        found = every(value(k, p, derived[k], point, subject) for k, p in printed.items())
        pairs = [(subject.full(p.formula), derived[k]) for k, p in printed.items()]
        a, b = np.array([[complex(f.xreplace(point)) for f in pair] for pair in pairs]).T
        distance = np.nan_to_num(abs(a - b) / (abs(a) + abs(b) + 1e-300), nan=1).sum()
        witness = rounded(point) if found.holds is False else {}
        return not found.holds, float(distance), replace(found, witness=witness)

    with np.errstate(all="ignore"):
        return min(map(judged, points), key=lambda result: result[:2])[2]


def identity(
    label: Any, written: sp.Expr, derived: sp.Expr, at: At | None, subject: Subject
) -> Check:
    """Whether two formulas agree for all positive parameters, at the states that `at` names."""
    region = subject.explicit(at)
    found = identities.compare(
        label,
        written,
        derived,
        chain(_given(at, subject), region.points(24)),
        partial(find_slip, region=region, subject=subject),
        printed=subject.full(written),
        solved=region.solved,
        where=_WHERE.get(at, " at every such state"),
    )
    (row,) = found.comparisons
    if found.holds is not False:  # the statement shows the formula, unless it is part of a matrix
        return found if isinstance(label, str) else replace(found, comparisons=())
    if row.shown:
        row = row._replace(derived=evaluated(row.shown[1]))
    else:
        tidy = region.on(derived) if at == DISEASE_FREE else derived
        row = row._replace(derived=min(tidy, attempt(5, factor, tidy) or tidy, key=sp.count_ops))
    notes = tuple(f"Entry {label}: " * isinstance(label, str) + note for note in found.notes)
    return Check(False, "exact", notes, rounded(found.witness), (row,))


def equation(stated: Relation, at: At, subject: Subject) -> Check:
    """Whether an equation holds at the states that `at` names."""
    found = identity(sp.Symbol("residual"), stated.gap, sp.S.Zero, at, subject)
    slipped = found.holds is False and found.comparisons[0].derived != 0
    return found if slipped else replace(found, comparisons=())


def _given(at: At | None, subject: Subject) -> list[Point]:
    """The file's own values, where they make an exact witness."""
    if at is None:
        return [subject.anywhere.typical]
    points = [subject.given(state) for state in subject.states(at)]
    exact_points = [p for p in points if not any(v.has(sp.Float) for v in p.values())]
    empty = [x for x in subject.pinned.state if subject.explicit(at).on(x) == 0]
    return [p for p in exact_points if [x for x in subject.pinned.state if not p[x]] == empty]


def find_slip(
    written: sp.Expr, derived: sp.Expr, region: Parametrisation, subject: Subject
) -> slips.Slip | None:
    """The one change that makes `written` equal `derived` on the region."""
    probes = region.probes()
    if not subject.own_r0 and written.has(R0):
        with suppress(SolverError):
            probes = [p | {R0: subject.full(R0).xreplace(p)} for p in probes]
    return slips.find(written, derived, probes, subject.shorthands)
