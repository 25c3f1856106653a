"""The global stability of the disease-free state, after Shuai and van den Driessche (2013).

The infected classes obey x' = (F - V)x - g. Once the uninfected classes are bounded by their
disease-free levels, g is often not negative. Then the left Perron vector of V⁻¹F gives a linear
Lyapunov function. Each argument is about a bounded invariant set, so it shows stability too.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive, zero
from epilib.algebra.signs import sign
from epilib.analysis.stability import gradient
from epilib.claims import dynamics, invariance, threshold
from epilib.claims.faces import emptied
from epilib.claims.prover import Prover
from epilib.claims.subject import Subject
from epilib.model.arithmetic import is_defined

_THEN = "Without the disease the model is linear and stable, so the other classes settle too."


class Trap(NamedTuple):
    """The `region` with the `bounds` that all solutions come to meet."""

    region: Parametrisation
    bounds: list[Relation]

    @property
    def steps(self) -> list[str]:
        said = " and ".join(map(str, self.bounds))
        return [f"Solutions are bounded{f', and in the limit they have {said}' if said else ''}."]


def trap(subject: Subject, prover: Prover) -> Trap:
    """Bounds by the disease-free levels: on totals, and on the uninfected classes together."""
    levels, rates = subject.disease_free.solved, subject.model.change
    limits = [limit.at(levels) for limit in subject.disease_free.limits]
    region = subject.on_face(frozenset()).given(
        *limits, *map(zero, subject.reduction.excess.values())
    )
    bounds: list[Relation] = []
    for total in invariance.bounded_totals(subject, prover):
        size, rate = sp.Add(*total.classes), sp.Add(*(rates[x.name] for x in total.classes))
        bound = Relation(size, "<=", factor(size.xreplace(levels)))
        losses = [-subject.disease_free.on(rate.diff(x)) for x in total.classes]
        if bound.right != 0 and prover.always(region, *map(positive, losses)):
            least = 1 / sp.Add(*(1 / loss for loss in set(losses)))
            if prover.never(
                region.given(*bounds), *bound.opposites(), positive(rate - least * bound.gap)
            ):
                bounds.append(bound)
    healthy = tuple(x for x in subject.pinned.state if levels[x] != 0)
    if (
        healthy
        and not subject.reduction.excess
        and _compared(healthy, region.given(*bounds), subject, prover)
    ):
        own = [Relation(x, "<=", levels[x]) for x in healthy]
        bounds = own if len(healthy) == 1 and len(bounds) == 1 else bounds + own
    return Trap(region, bounds)


def _compared(
    healthy: tuple[sp.Symbol, ...], region: Parametrisation, subject: Subject, prover: Prover
) -> bool:
    """Whether these classes grow no faster than a stable, cooperative linear system would."""
    rates, free = tuple(subject.model.change[x.name] for x in healthy), subject.disease_free
    slopes = gradient(rates, healthy).applyfunc(free.on)
    room = slopes * sp.Matrix([x - free.on(x) for x in healthy]) - sp.Matrix(rates)
    return threshold.is_m_matrix(-slopes, region, prover) and prover.always(
        region, *map(nonnegative, room)
    )


def prove(subject: Subject, prover: Prover) -> list[object] | None:
    """The steps of a proof, if there is one of this kind."""
    at_most = threshold.compared(subject, "<=")
    if not (prover.always(subject.disease_free, *at_most) and is_ready(subject, prover)):
        return None
    found, F, V = trap(subject, prover), subject.r0.F, subject.r0.V
    x, g = _infected(subject), _shortfall(subject)
    if not prover.always(found.region.given(*found.bounds), *map(nonnegative, g)):
        return None
    entered = [i for i in range(F.rows) if not F[i, :].is_zero_matrix]
    for u in _left_vectors(threshold.generation(subject)) if entered else ():
        w = (u * F[entered, :] * V.inv(method="LU")).applyfunc(factor)
        growth = (u * threshold.generation(subject) - u).applyfunc(factor)
        if not prover.always(found.region, *map(positive, u), *map(nonnegative, -growth)):
            continue
        falls = [-growth.dot(F[entered, :] * x), w.dot(g)]
        if prover.always(found.region, *map(positive, -growth)) or closes(
            falls, found, subject, prover
        ):
            parts = [
                a * factor(b) for a, b in zip([*growth, *-w], [*F[entered, :] * x, *g], strict=True)
            ]
            return [
                *found.steps,
                "With weights from a left vector of the next-generation matrix, take",
                sp.Eq(sp.Dummy("L"), w.dot(x), evaluate=False),
                "Its derivative along a solution is",
                sp.Eq(sp.Dummy("L'"), sp.Add(*parts), evaluate=False),
                "No term is positive there, and all vanish along a solution only if it has no "
                f"infection. So by LaSalle's principle the disease dies out. {_THEN}",
            ]
    if not prover.always(subject.disease_free, *threshold.compared(subject, "<")):
        return None
    return [
        *found.steps,
        r"There the infected classes $x$ obey $x' \le (F - V)x$. Since $R_0 < 1$, the matrix "
        r"$V - F$ has an inverse with no negative entry, and the sum $L$ of the entries of "
        rf"$(V - F)^{{-1}} x$ falls at least as fast as the sum of $x$. So the disease dies "
        f"out. {_THEN}",
    ]


def is_ready(subject: Subject, prover: Prover) -> bool:
    """Whether solutions are bounded, F and V are as the method needs, and health returns."""
    return (
        threshold.is_split(subject, prover)
        and invariance.is_dissipative(subject, prover)
        and invariance.returns_to_health(subject, prover)
    )


def closes(falls: Sequence[sp.Expr], found: Trap, subject: Subject, prover: Prover) -> bool:
    """Whether the `falls`, none of them negative, can all stay 0 only along a healthy solution.

    One that transmits has every class occupied, and keeps off each bound that it would cross.
    """
    x, seeds = _infected(subject), dynamics.seeds(frozenset(subject.pinned.state), subject)
    quiet = frozenset(seeds)
    if any(emptied(new, quiet) != 0 for new in subject.r0.F * x):
        return False
    rest = [
        emptied(g, quiet) for g, y in zip(_shortfall(subject), x, strict=True) if y not in quiet
    ]
    if not all(is_defined(g) and sign(g) in (0, 1) for g in rest):
        return False
    inside, bounds = found.region.given(*found.bounds), []
    for bound in found.bounds:
        leaves = nonnegative(-invariance.rate_of(bound.gap, subject.model))
        bounds.append(
            bound._replace(sign="<") if prover.never(inside, zero(bound.gap), leaves) else bound
        )
    return prover.never(found.region.given(*bounds), *(nonnegative(-fall) for fall in falls))


def _infected(subject: Subject) -> sp.Matrix:
    return sp.Matrix(list(map(sp.Symbol, subject.r0.infected)))


def _shortfall(subject: Subject) -> sp.Matrix:
    """g, by which the infected classes' rates fall short of their linear parts."""
    rates = sp.Matrix([subject.model.change[name] for name in subject.r0.infected])
    return (subject.r0.F - subject.r0.V) * _infected(subject) - rates


def _left_vectors(K: sp.MatrixBase) -> Iterator[sp.Matrix]:
    """Rows u for which uK ≤ u may hold. At R0 = 1, the last is the left Perron vector."""
    yield sp.ones(1, K.rows)
    if K.rows == 2:
        yield sp.Matrix([[K[1, 0], 1 - K[0, 0]]])
