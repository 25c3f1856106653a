"""Check an author's own Lyapunov function. One that fails refutes the proof, not the theorem."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive
from epilib.algebra.sampling import margins
from epilib.algebra.signs import sign
from epilib.claims import dynamics, extinction, global_stability, invariance, lasalle
from epilib.claims.dynamics import Core, moving, shown, starred
from epilib.claims.outcome import Check, short
from epilib.claims.prover import SURVIVES, Goal, Prover, witnessed
from epilib.claims.subject import DISEASE_FREE, At, Subject
from epilib.claims.volterra import Volterra
from epilib.model.arithmetic import derivative, is_defined
from epilib.model.errors import EpilibError

_PROOF_ONLY = "That refutes this proof, not the theorem."
_NOTES = "The function does not rise along any solution, and is constant along none but the state."


def goal(function: sp.Expr, at: At, subject: Subject, prover: Prover) -> Goal:
    """`function`, in the compartments and their `starred` levels, proves the state globally stable.

    Like the papers, we hold a function for the disease-free state only to the bounds that all
    solutions come to meet, such as S ≤ A/μ; `prover` finds those.
    """
    model, state = subject.model, subject.model.state
    along, stars = {x: moving(x) for x in state}, {starred(x): x for x in state}
    L = function.xreplace(along | stars)
    rates = {moving(x): model.change[x.name].xreplace(along) for x in state}
    if model.discrete:
        rate = L.xreplace({u: u + change for u, change in rates.items()}) - L
    else:
        rate = sp.Add(*(derivative(L, u) * change for u, change in rates.items()))
    walls = [Relation(f, "=", sp.S.Zero) for f in subject.reduction.excess.values()]
    walls += _feasible(at, subject, prover)
    region = subject.region(at).including({moving(x): subject.anywhere.typical[x] for x in state})
    region = region.given(*(wall.at(along) for wall in walls))
    rises = margins([positive(rate)], list(region.typical))
    methods = [
        partial(method, L, rate, region, at, subject) for method in (_as_volterra, _directly)
    ]
    return Goal(
        region,
        partial(_verify, rate, subject),
        [] if model.discrete else methods,
        lambda v: rises(v)[:, 0],
    )


def _feasible(at: At, subject: Subject, prover: Prover) -> list[Relation]:
    """Bounds that solutions come to meet, with which a paper may confine its argument."""
    if subject.model.discrete:
        return []
    with suppress(EpilibError):
        return extinction.trap(subject, prover).bounds if at == DISEASE_FREE else []
    return []


def _verify(rate: sp.Expr, subject: Subject, point: Point) -> Check | None:
    value = rate.xreplace(point)
    if (found := exact.number_sign(value)) != 1:
        return None if found is None else SURVIVES
    names = {x: starred(x) for x in subject.model.state} | {
        moving(x): x for x in subject.model.state
    }
    witness = {sp.Symbol(names.get(s, s).name): level for s, level in point.items()}
    rises = witnessed(witness, f"the function rises, at the rate ${short(value)}$")
    return replace(rises, notes=(*rises.notes, _PROOF_ONLY))


def _cores(L: sp.Expr, subject: Subject) -> list[Core]:
    """The ways to write the model in just the classes of the function."""
    found = []
    for core in dynamics.cores(subject):
        kept = (
            [x for x in core.downstream if L.has(moving(x))] if not subject.reduction.excess else []
        )
        rates = core.rates | {x: subject.model.change[x.name] for x in kept}
        others = [x for x in subject.model.state if x not in rates]
        if not L.has(*map(moving, others)) and not any(f.has(*others) for f in rates.values()):
            found.append(
                Core(rates, core.walls, tuple(x for x in core.downstream if x not in kept))
            )
    return found


def _as_volterra(
    L: sp.Expr, rate: sp.Expr, region: Parametrisation, at: At, subject: Subject, prover: Prover
) -> Check | None:
    if not global_stability.fills_up(at, subject, prover):
        return None
    for core in _cores(L, subject):
        search = Volterra(core, global_stability.face_of(at, subject), subject.region(at), subject)
        for shapes in search.shapes():
            on = subject.region(at).on if at == DISEASE_FREE else sp.sympify
            found = {
                x: factor(on(L.diff(moving(x)) / search.slope(x, h))) for x, h in shapes.items()
            }
            if any(weight.has(*map(moving, shapes)) for weight in found.values()):
                continue
            if steps := search.prove(shapes, prover, found):
                reach = global_stability.reach(at, subject)
                return prover.proved("argued", reach, steps=[*core.steps, *steps])
    return None


def _directly(
    L: sp.Expr, rate: sp.Expr, region: Parametrisation, at: At, subject: Subject, prover: Prover
) -> Check | None:
    if not prover.never(region, positive(rate)):
        return None
    if at == DISEASE_FREE:
        closed = _dies_out(L, rate, subject, prover.on_parameters(subject.model.state))
    else:
        closed = _settles(L, rate, region, at, subject, prover)
    if not closed:
        return None
    tidy = min(
        rate, factor(region.on(rate)) if at != DISEASE_FREE else factor(rate), key=sp.count_ops
    )
    steps = ["Its derivative along a solution is", shown("L'", tidy, subject), _NOTES]
    return prover.proved("argued", global_stability.reach(at, subject), steps=steps)


def _dies_out(L: sp.Expr, rate: sp.Expr, subject: Subject, prover: Prover) -> bool:
    levels = subject.disease_free.solved
    back = levels | {moving(x): x for x in levels}
    finite = is_defined(L.xreplace(back).xreplace(levels))
    if not (finite and extinction.is_ready(subject, prover)):
        return False
    return extinction.closes(
        [-rate.xreplace(back)], extinction.trap(subject, prover), subject, prover
    )


def _settles(
    L: sp.Expr, rate: sp.Expr, region: Parametrisation, at: At, subject: Subject, prover: Prover
) -> bool:
    """Whether bounded solutions keep off the boundary, and L' = 0 leaves them only the state."""
    if isinstance(at, frozenset) or not global_stability.fills_up(at, subject, prover):
        return False
    seeds = dynamics.seeds(frozenset(subject.pinned.state), subject)
    edges = {
        x: factor(moving(x) * L.diff(moving(x))).xreplace({moving(x): sp.S.Zero})
        for x in subject.pinned.state
    }
    signs = {x: sign(region.on(edge)) if is_defined(edge) else None for x, edge in edges.items()}
    if set(signs.values()) - {0, -1} or not any(signs[x] for x in seeds):
        return False  # L must be infinite where the disease is absent, and nowhere minus infinity
    for core in _cores(L, subject) if invariance.is_dissipative(subject, prover) else ():
        apart = {x: (positive(moving(x) - x), positive(x - moving(x))) for x in core.rates}
        fixed = [
            x for x in apart if all(prover.never(region, nonnegative(rate), r) for r in apart[x])
        ]
        if lasalle.only_equilibrium(
            [moving(x) - x for x in fixed], core, frozenset(), subject.region(at)
        ):
            return True
    return False
