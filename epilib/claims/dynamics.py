"""A model as a proof of global stability sees it: its core, and how the disease spreads in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import sympy as sp

from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.relations import Relation, positive
from epilib.algebra.signs import sign
from epilib.claims.faces import fills
from epilib.claims.subject import Subject
from epilib.model.arithmetic import is_defined
from epilib.model.latex import latex


@dataclass(frozen=True, eq=False)
class Core:
    """The `rates` of the classes that feed back, within the `walls` that conserved totals set.

    Each class `downstream` decays, at a rate with a positive floor, to a level that others set.
    """

    rates: dict[sp.Symbol, sp.Expr]
    walls: tuple[Relation, ...]
    downstream: tuple[sp.Symbol, ...]

    @property
    def steps(self) -> list[str]:
        """What a proof says first."""
        said = [
            f"The constant total leaves ${latex(wall.gap)}$ for one class." for wall in self.walls
        ]
        if self.downstream:
            said.append(
                f"Set aside {listed(self.downstream)}, on which the rest do not depend. "
                "When those settle, a linear decay makes each such class settle too."
            )
        return said


@lru_cache(maxsize=16)
def cores(subject: Subject) -> list[Core]:
    """The ways to write the model without its conserved totals."""
    return [_peeled(rates, walls) for rates, walls in _forms(subject)]


def _forms(subject: Subject) -> Iterator[tuple[Point, tuple[Relation, ...]]]:
    state, excess = subject.pinned.state, subject.reduction.excess
    rates = {x: subject.model.change[x.name] for x in state}
    parts = (f.as_independent(*state, as_Add=True) for f in excess.values())
    sizes = {total: -size for size, total in parts}
    if not excess or any(f.has(*sizes) for f in rates.values()):
        yield {x: f.xreplace(sizes) for x, f in rates.items()}, ()
    choices = [subject.reduction.dependent] if excess else []
    for f in excess.values() if len(excess) == 1 else ():
        others = (x for x in state if f.has(x) and x not in excess)
        choices += [{x: x - f / f.diff(x)} for x in others if x.name not in subject.model.infected][
            :1
        ]
    for gone in choices:
        kept = {x: f.xreplace(sizes).xreplace(gone) for x, f in rates.items() if x not in gone}
        yield kept, tuple(map(positive, gone.values()))


def _peeled(rates: Point, walls: tuple[Relation, ...]) -> Core:
    rates, downstream = dict(rates), []
    while len(rates) > 1 and (x := next((x for x in rates if _follows(x, rates)), None)):
        downstream.append(x)
        del rates[x]
    return Core(rates, walls, tuple(downstream))


def _follows(x: sp.Symbol, rates: Point) -> bool:
    if any(f.has(x) for y, f in rates.items() if y != x):
        return False
    decay = -factor(rates[x].diff(x))
    least = decay.xreplace(dict.fromkeys(rates, sp.S.Zero))
    linear = not decay.has(x) and is_defined(least)
    return linear and sign(least) == 1 and sign(factor(decay - least)) in (0, 1)


def reached(start: frozenset[sp.Symbol], subject: Subject) -> frozenset[sp.Symbol]:
    """The classes that are at once occupied if those in `start` are."""
    rates = {
        x: subject.model.change[x.name].xreplace(subject.evident_shares)
        for x in subject.pinned.state
    }
    empty = frozenset(rates) - start
    while filled := {x for x in empty if fills(rates[x], frozenset([x]), empty)}:
        empty -= filled
    return frozenset(rates) - empty


def seeds(occupied: frozenset[sp.Symbol], subject: Subject) -> list[sp.Symbol]:
    """The infected classes from which, alone, all the `occupied` ones fill."""
    ill = [x for x in subject.pinned.state if x.name in subject.model.infected and x in occupied]
    return [x for x in ill if reached(frozenset([x]), subject) >= occupied]


@cache
def moving(x: sp.Symbol) -> sp.Symbol:
    """A compartment along a solution, where x itself stands for its level at the equilibrium."""
    return sp.Dummy(x.name)


@cache
def starred(x: sp.Symbol) -> sp.Symbol:
    """That level, for display."""
    return sp.Dummy(f"{x.name}_star")


def shown(name: str, formula: sp.Expr, subject: Subject) -> sp.Basic:
    """The equation name = formula, with stars on the levels at the equilibrium."""
    stars = {x: starred(x) for x in subject.model.state}
    return sp.Eq(sp.Dummy(name), formula.xreplace(stars), evaluate=False)


def listed(symbols: Sequence[sp.Symbol], word: str = "and") -> str:
    """$a$, $b$ and $c$."""
    *rest, last = (f"${latex(x)}$" for x in symbols)
    return f"{', '.join(rest)} {word} {last}" if rest else last
