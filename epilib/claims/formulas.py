"""Hold a printed formula or number against the derived one."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.evalf import PrecisionExhausted

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Chart
from epilib.algebra.relations import Relation
from epilib.claims import checks, slips
from epilib.claims.outcome import Check, Comparison
from epilib.claims.subject import DISEASE_FREE, ENDEMIC, R0, Subject
from epilib.model.arithmetic import is_defined
from epilib.model.budget import budget
from epilib.model.errors import SolverError
from epilib.model.latex import latex

_DECIMAL = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d+)|[*×·]10(?:\^|\*\*)?[({]?([-+]?\d+)[)}]?)?", re.I
)
_PLAIN = str.maketrans("−–⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_WHERE = {ENDEMIC: " at every endemic state", DISEASE_FREE: " at the disease-free state", None: ""}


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


def every(found: Iterable[Check]) -> Check:
    """The check that holds when all of them do."""
    parts = list(found)
    shown = next((part.witness for part in parts if part.witness), {})
    for k, part in enumerate(parts):
        if part.witness and part.witness != shown:  # a card shows one witness
            parts[k] = replace(part, notes=tuple(n for n in part.notes if "the witness" not in n))
    return reduce(operator.and_, parts)


def differ(left: sp.Expr, right: sp.Expr) -> bool | None:
    """Whether two numbers differ; an equilibrium has 60 digits, so 40 are compared."""
    if not (is_defined(left) and is_defined(right)):
        return None
    if not (left.has(sp.Float) or right.has(sp.Float)):
        with suppress(PrecisionExhausted):  # which is how a hidden zero shows
            return bool((left - right).evalf(15, strict=True, maxn=200) != 0)
        return False
    a, b = sp.N(left, 50), sp.N(right, 50)
    return bool(abs(a - b) > 1e-40 * (abs(a) + abs(b) if a and b else 1))


def rounded(point: Point) -> dict[sp.Symbol, Any]:
    """A witness to show: rationals stay, and the rest become floats."""
    return {s: v if v.is_Rational else float(v) for s, v in point.items()}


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
    found = checks.number({label: printed.digits}, {label: true})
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
    label: Any, written: sp.Expr, derived: sp.Expr, at: str | None, subject: Subject
) -> Check:
    """Whether two formulas agree for all positive parameters, at the states that `at` names."""
    printed = subject.full(written)
    if printed == derived:
        return _agreed(label, written, derived, "exact", "The formulas are the same.")
    chart, tried = subject.chart(at), 0
    for point in chain(_given(at, subject), chart.points(24)):
        left, right = printed.xreplace(point), derived.xreplace(point)
        wrong = differ(left, right)
        if wrong or (wrong is None and is_defined(right) and left.has(sp.I)):
            return _refuted(label, written, derived, at, point, subject)
        tried += wrong is False
    if exact.is_zero(chart.on(printed - derived)):
        note = f"The difference simplifies to zero{_WHERE[at]}."
        return _agreed(label, written, derived, "exact", note)
    if tried < 10:
        raise SolverError("the difference did not simplify, and too few points could be tried.")
    note = f"The formulas agree at {tried} seeded points{_WHERE[at]}. This is not a proof."
    return _agreed(label, written, derived, "sampled", note)


def equation(stated: Relation, at: str, subject: Subject) -> Check:
    """Whether an equation holds at the states that `at` names."""
    found = identity(sp.Symbol("residual"), stated.gap, sp.S.Zero, at, subject)
    slipped = found.holds is False and found.comparisons[0].derived != 0
    return found if slipped else replace(found, comparisons=())


def _given(at: str | None, subject: Subject) -> list[Point]:
    """The file's own values, where they make an exact witness."""
    if at is None:
        return [subject.anywhere.typical]
    points = [subject.given(state) for state in subject.states(at)]
    exact_points = [p for p in points if not any(v.has(sp.Float) for v in p.values())]
    return [p for p in exact_points if at != ENDEMIC or all(p[x] for x in subject.model.state)]


def _agreed(label: Any, written: sp.Expr, derived: sp.Expr, evidence: str, note: str) -> Check:
    """The statement shows the formula already, unless it is one entry of a matrix."""
    rows = (Comparison(label, written, derived, True),) if isinstance(label, str) else ()
    return Check(True, evidence, (note,), {}, rows)


def _refuted(
    label: Any, written: sp.Expr, derived: sp.Expr, at: str | None, point: Point, subject: Subject
) -> Check:
    chart = subject.chart(at)
    left, right = (f.xreplace(point) for f in (subject.full(written), derived))
    notes = [f"At the witness the printed formula gives ${short(left)}$, not ${short(right)}$."]
    row = Comparison(label, written, derived, False)
    if slip := find_slip(written, derived, chart, subject):
        notes.insert(0, slip.sentence)
        row = mended(row, slip, subject)
    else:
        with suppress(SolverError), budget(5, "tidying"):
            tidy = chart.on(derived) if at == DISEASE_FREE else derived
            row = row._replace(derived=min(tidy, factor(tidy), key=sp.count_ops))
    entry = f"Entry {label}: " if isinstance(label, str) else ""
    return Check(False, "exact", tuple(entry + note for note in notes), rounded(point), (row,))


def short(number: sp.Expr) -> str:
    """LaTeX for a value: exact if that is brief."""
    brief = all(abs(r.p) * r.q < 10**12 for r in number.atoms(sp.Rational))
    return latex(number if brief and len(str(number)) < 14 else sp.N(number, 10), 10)


def find_slip(
    written: sp.Expr, derived: sp.Expr, chart: Chart, subject: Subject
) -> slips.Slip | None:
    """The one change that makes `written` equal `derived` on the chart."""
    probes = chart.probes()
    if not subject.own_r0 and written.has(R0):
        with suppress(SolverError):
            probes = [p | {R0: subject.full(R0).xreplace(p)} for p in probes]
    return slips.find(written, derived, probes, subject.shorthands)


def mended(row: Comparison, slip: slips.Slip, subject: Subject) -> Comparison:
    """The part with the slip in it, beside its right version in the same notation."""
    if slip.inside is None:
        return row._replace(derived=slip.mended)
    return Comparison(slip.inside, subject.shorthands[slip.inside], slip.mended, False)
