"""The direction of the bifurcation at R0 = 1, by the theorem of Castillo-Chavez and Song (2004).

With v and w the left and right null vectors of the Jacobian, which are positive in the infected
classes, a = v·f''(w, w) is negative if it is forward, and positive if it is backward.
"""

from functools import partial

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.elimination import Elimination
from epilib.algebra.exact import Point
from epilib.algebra.factoring import factor
from epilib.algebra.relations import Relation, nonnegative, positive
from epilib.algebra.sampling import margins
from epilib.claims import local_stability, threshold
from epilib.claims.outcome import Check, short
from epilib.claims.prover import SURVIVES, Goal, Prover, witnessed
from epilib.claims.subject import R0, Subject
from epilib.model.arithmetic import derivative, is_defined
from epilib.model.errors import SolverError
from epilib.model.latex import latex

DIRECTIONS = {"forward": -1, "backward": 1}


def goal(stated: str, vary: sp.Symbol, subject: Subject) -> Goal:
    """Wherever `vary` brings R0 to 1, the bifurcation has the stated direction."""
    if subject.model.discrete:
        raise SolverError("the direction is derived only for ODEs. For a map, use `bifurcations`.")
    *bounds, critical = threshold.by_minors(Relation(R0, "=", sp.S.One), subject)
    if not factor(critical.gap).has(vary):
        raise SolverError(f"R0 does not depend on {vary}, so varying it does not pass R0 = 1.")
    region = subject.disease_free.solve([critical.gap], [vary])
    region = region.solve([], region.free).given(*bounds)
    a, rest, vectors = _coefficient(subject)
    claim = positive(DIRECTIONS[stated] * a)

    def method(prover: Prover) -> Check | None:
        if not (prover.shows(region, claim) and prover.always(region, *map(nonnegative, vectors))):
            return None
        if not (
            local_stability.is_stable(rest, region, prover) and threshold.is_split(subject, prover)
        ):
            return None
        value = factor(region.on(a)) if sp.count_ops(a) < 300 else a
        steps = [sp.Eq(sp.Dummy("a"), value, evaluate=False)] * (sp.count_ops(value) < 80)
        note = (
            "At $R_0 = 1$ one eigenvalue is 0 and the rest are stable. The coefficient $a$ of "
            f"Castillo-Chavez and Song is {'negative' if stated == 'forward' else 'positive'}."
        )
        return prover.proved("argued", note, steps=steps)

    clear = margins([claim], list(region.typical))
    verify = partial(_verify, stated, a, rest, vectors, vary, subject)
    return Goal(region, verify, [method], lambda values: -clear(values)[:, 0])


def _coefficient(subject: Subject) -> tuple[sp.Expr, sp.MatrixBase, list[sp.Expr]]:
    """a; the Jacobian without one infected class; and the null vectors' infected entries."""
    reduction, free = subject.reduction, subject.disease_free
    state, matrix = reduction.moving, reduction.jacobian.applyfunc(lambda f: factor(free.on(f)))
    entered = (name for i, name in enumerate(subject.r0.infected) if any(subject.r0.F[i, :]))
    k = state.index(sp.Symbol(next(entered, subject.r0.infected[0])))
    others = [i for i in range(len(state)) if i != k]
    rest = matrix[others, others] if others else -sp.ones(1)
    w, v = (_null_vector(m, k, others) for m in (matrix, matrix.T))
    rates = [subject.pinned.change[x.name].xreplace(reduction.dependent) for x in state]
    a = sp.Add(
        *(
            v[n] * w[i] * w[j] * factor(free.on(derivative(derivative(rate, x), y)))
            for n, rate in enumerate(rates)
            if v[n] != 0
            for i, x in enumerate(state)
            for j, y in enumerate(state)
        )
    )
    if not is_defined(a):
        raise SolverError("the model has no second derivatives at its disease-free state.")
    ill = [i for i, x in enumerate(state) if x.name in subject.r0.infected]
    return a, rest, [vector[i] for vector in (w, v) for i in ill]


def _null_vector(matrix: sp.MatrixBase, k: int, others: list[int]) -> list[sp.Expr]:
    """The vector with 1 in place k that all rows but row k annul."""
    unknowns = [sp.S.One if i == k else sp.Dummy() for i in range(matrix.rows)]
    symbols = [unknowns[i] for i in others]
    system = Elimination(
        [matrix[i, :].dot(unknowns) for i in others], lambda f: not f.has(*symbols)
    )
    system.solve_linear(symbols)
    if len(system.solved) < len(symbols):
        raise SolverError("the disease-free state has more than one eigenvalue of 0.")
    return [system.solved.get(u, u) for u in unknowns]


def _verify(
    stated: str,
    a: sp.Expr,
    rest: sp.MatrixBase,
    vectors: list[sp.Expr],
    vary: sp.Symbol,
    subject: Subject,
    point: Point,
) -> Check | None:
    tests = local_stability.conditions(rest.xreplace(point), False)
    if not all(positive(c).holds({}) for c in tests) or not all(
        nonnegative(f).holds(point) for f in vectors
    ):
        return None
    if not (found := exact.number_sign(a.xreplace(point))) or found == DIRECTIONS[stated]:
        return SURVIVES if found else None
    true = next(word for word, way in DIRECTIONS.items() if way == found)
    finding = (
        f"the bifurcation at ${latex(vary)} = {short(point[vary])}$ is {true}: the coefficient of "
        f"Castillo-Chavez and Song is $a = {short(a.xreplace(point))}$, and a positive one "
        "means backward"
    )
    return witnessed({p: point[p] for p in subject.model.values}, finding)
