"""Show that polynomial constraints have no positive solution, by substituting them away.

A constraint that is linear in x, such as a·x > b with a, b > 0, says that x = (b/a)(1 + s) for a
new positive s. Once enough constraints have gone in this way, another often has coefficients of
one sign, which contradicts it. This is the linear case of Weispfenning's virtual substitution.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement

from epilib.algebra.cases import Constraint
from epilib.algebra.polynomials import TooLong, evident, stripped, times

System = list[Constraint]
BREADTH = 3  # the moves that are tried from one system


class Change(NamedTuple):
    """The generator number `slot` becomes top/bottom, in which it stands for the new symbol."""

    slot: int
    top: PolyElement
    bottom: PolyElement


class Case(NamedTuple):
    """What takes the place of a constraint: these `constraints`, after a `change` if any."""

    constraints: System
    change: Change | None = None


class Refuter:
    """A search for a contradiction that handles at most `effort` terms, on any machine."""

    def __init__(self, effort: int) -> None:
        self.effort = effort

    def refute(self, system: System, depth: int = 0) -> list[Change] | None:
        """The changes that lead to the first contradiction, if every case has one."""
        if (left := _undecided(system)) is None:
            return []
        for used, cases in _moves(left)[: max(BREADTH - depth // 2, 1)] if depth < 12 else ():
            try:
                if (changes := self._refute_all(left, used, cases, depth)) is not None:
                    return changes
            except TooLong:
                self.effort //= 2
        return None

    def _refute_all(
        self, system: System, used: Constraint, cases: list[Case], depth: int
    ) -> list[Change] | None:
        chains = []
        for case in cases:
            self.effort -= _cost(system, case.change)
            if self.effort < 0:
                return None
            if (chain := self.refute(_after(system, used, case), depth + 1)) is None:
                return None
            chains.append([case.change, *chain] if case.change else chain)
        return chains[0]


def reduced(system: System) -> tuple[System, list[Change]]:
    """An equivalent system, with those constraints gone that need no distinction of cases."""
    changes: list[Change] = []
    while (moves := _moves(left := _undecided(system) or [])) and len(changes) < 12:
        used, cases = moves[0]
        if len(cases) > 1 or not cases[0].change or _cost(left, cases[0].change) > 20_000:
            break
        if len(left) == 1 and used.sign != "=":
            break
        system, changes = _after(left, used, cases[0]), [*changes, cases[0].change]
    return system, changes


def composed(changes: Sequence[Change]) -> dict[sp.Symbol, sp.Expr]:
    """The old symbols in terms of the last ones, in which a new symbol has its old one's name."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for index, top, bottom in changes:
        step = {top.ring.symbols[index]: top.as_expr() / bottom.as_expr()}
        values = step | {x: value.xreplace(step) for x, value in values.items()}
    return values


def _undecided(system: System) -> System | None:
    """The constraints that do not hold evidently; None if one evidently fails."""
    left = []
    for constraint in dict.fromkeys(system):
        found = evident(constraint.polynomial)
        if found is None:
            left.append(constraint)
        elif found not in {">": (1,), ">=": (0, 1), "=": (0,)}[constraint.sign]:
            return None
    strict = {c.polynomial for c in left if c.sign == ">"}
    clash = any(-p in strict or (sign == "=" and p in strict) for p, sign in left)
    return None if clash else left


def _moves(system: System) -> list[tuple[Constraint, list[Case]]]:
    """The ways to be rid of one constraint, the most promising first."""
    ranked = []
    for constraint in system if len(system) > 1 else ():
        p = constraint.polynomial
        for index in (i for i, degree in enumerate(p.degrees()) if degree == 1):
            cases = list(_cases(constraint, index))
            added = sum(evident(c.polynomial) is None for case in cases for c in case.constraints)
            cost = sum(_cost(system, case.change) for case in cases)
            ranked.append(((added, constraint.sign != "=", len(p), cost), constraint, cases))
    return [move[1:] for move in sorted(ranked, key=lambda move: move[0])]


def _cases(constraint: Constraint, index: int) -> Iterator[Case]:
    """The cases of a·x + b > 0, ≥ 0 or = 0."""
    p, sign = constraint
    x = p.ring.gens[index]
    slope = p.diff(x)
    rest = p - slope * x
    if (known := evident(slope)) is None:
        yield Case([Constraint(slope, "="), Constraint(rest, sign)])
    for way in [known] if known else (1, -1):
        a, b = way * slope, -way * rest  # the root is x = b/a
        facts = [Constraint(a, ">"), Constraint(b, ">")]
        if sign != "=":
            beyond = Change(index, b * (1 + x), a) if way > 0 else Change(index, b, a * (1 + x))
            yield Case(facts, beyond)
            if way > 0 and evident(b) != 1:
                yield Case([facts[0], Constraint(-b, ">=")])
        if sign != ">":
            yield Case(facts, Change(index, b, a))


def _cost(system: System, change: Change | None) -> int:
    """Roughly how many terms a change produces."""
    if change is None:
        return 20
    width = max(len(change.top), len(change.bottom))
    return 20 + sum(len(p) * width ** min(p.degree(change.slot), 2) for p, _ in system)


def _after(system: System, used: Constraint, case: Case) -> System:
    others = [c for c in system if c != used]
    if case.change:
        others = [Constraint(_changed(p, case.change), sign) for p, sign in others]
    return others + [Constraint(stripped(p), sign) for p, sign in case.constraints]


def _changed(p: PolyElement, change: Change) -> PolyElement:
    """p after the change, times a power of its positive denominator."""
    index, top, bottom = change
    result, scale = p.ring.zero, p.ring.one
    for power in range(p.degree(index), -1, -1):  # Horner's rule
        result = times(result, top) + times(p.coeff_wrt(index, power), scale)
        scale = times(scale, bottom) if power else scale
    return stripped(result)
