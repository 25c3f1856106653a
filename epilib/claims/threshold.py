"""Bounds on R0 as inequalities, and the threshold theorem of van den Driessche and Watmough (2002).

A matrix with no positive entry off its diagonal is a nonsingular M-matrix exactly when its leading
minors are positive. If K = F V⁻¹ has no negative entry, R0 < c says that of c - K.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, product

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.factoring import factor
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation, nonnegative, positive
from epilib.algebra.signs import sign
from epilib.analysis.reproduction import next_generation_matrix
from epilib.analysis.stability import characteristic
from epilib.claims.prover import Prover
from epilib.claims.subject import R0, Subject
from epilib.model.errors import SolverError


def spelled_out(relation: Relation, subject: Subject) -> list[Relation]:
    """A relation in parameters and compartments alone: one, or several that must all hold."""
    relation = relation.map(subject.expanded)
    if not subject.uses_r0(relation.gap) or subject.r0.formula is not None:
        return [relation.map(subject.full)]
    return by_minors(relation, subject)


def by_minors(relation: Relation, subject: Subject) -> list[Relation]:
    """A bound on R0 in rational terms."""
    slope, K = relation.gap.diff(R0), generation(subject)
    signs = {sign(entry) for entry in _shared(K, subject)} if K.rows > 1 else set()
    if slope.has(R0) or not sign(slope) or signs - {0, 1}:
        raise SolverError("R0 has no closed formula, and this is not a plain bound on it.")
    shifted = factor(R0 - relation.gap / slope) * sp.eye(K.rows) - K
    below, at_most = leading_minors(shifted), list(_principal_minors(shifted))
    if relation.sign == "=":
        return [*map(nonnegative, at_most[:-1]), Relation(below[-1], "=", sp.S.Zero)]
    if sign(slope) == -1:
        return list(map(positive, below) if relation.strict else map(nonnegative, at_most))
    least = sp.Min(*(at_most if relation.strict else below), evaluate=False)
    return [Relation(least, "<" if relation.strict else "<=", sp.S.Zero)]


def _shared(K: sp.MatrixBase, subject: Subject) -> sp.MatrixBase:
    """K with a positive symbol for 1 - p, where p is a share."""
    lone = [share.gap for share in subject.shares if (1 - share.gap).is_Symbol]
    return K.xreplace({1 - gap: 1 / (1 + sp.Dummy()) for gap in lone})


@lru_cache(maxsize=16)
def generation(subject: Subject) -> sp.MatrixBase:
    """K, among the classes that new infections enter."""
    return next_generation_matrix(subject.r0.F, subject.r0.V)


def compared(subject: Subject, way: str) -> list[Relation]:
    """The derived R0 beside 1, even in a file that has its own meaning for that name."""
    if subject.r0.formula is not None:
        return [Relation(subject.r0.formula, way, sp.S.One)]
    return by_minors(Relation(R0, way, sp.S.One), subject)


def is_split(subject: Subject, prover: Prover) -> bool:
    """Whether the infected classes linearise to F - V, with F ≥ 0 and V a nonsingular M-matrix."""
    if subject.model.discrete or not _linearises(subject):
        return False
    region, F, V = subject.disease_free, subject.r0.F, subject.r0.V
    return prover.always(region, *map(nonnegative, F)) and is_m_matrix(V, region, prover)


@lru_cache(maxsize=16)
def _linearises(subject: Subject) -> bool:
    """Whether the Jacobian's infected rows are F - V, and zeros for the other classes."""
    found, reduction = subject.r0, subject.reduction
    infected = list(map(sp.Symbol, found.infected))
    if not set(infected) <= set(reduction.moving):
        return False
    matrix = reduction.jacobian.applyfunc(subject.disease_free.on)
    expected = dict(zip(product(infected, repeat=2), found.F - found.V, strict=True))
    return all(
        exact.is_zero(matrix[i, j] - expected.get((x, y), 0))
        for i, x in enumerate(reduction.moving)
        for j, y in enumerate(reduction.moving)
        if x in infected
    )


def is_m_matrix(matrix: sp.MatrixBase, region: Parametrisation, prover: Prover) -> bool:
    """Whether it is proved to be a nonsingular M-matrix."""
    signs = [nonnegative(-entry) for entry in off_diagonal(matrix)]
    minors = (m for block in blocks(matrix) for m in leading_minors(block))
    return prover.always(region, *signs) and prover.always(region, *map(positive, minors))


def off_diagonal(matrix: sp.MatrixBase) -> list[sp.Expr]:
    return [entry for (i, j), entry in matrix.todok().items() if i != j]


def blocks(matrix: sp.MatrixBase) -> list[sp.MatrixBase]:
    """The diagonal blocks of its triangular form, which share out its eigenvalues."""
    return [matrix[part, part] for part in matrix.strongly_connected_components()]


def leading_minors(matrix: sp.MatrixBase) -> list[sp.Expr]:
    return [determinant(matrix[:k, :k]) for k in range(1, matrix.rows + 1)]


def _principal_minors(matrix: sp.MatrixBase) -> Iterator[sp.Expr]:
    if matrix.rows > 5:
        raise SolverError("R0 has no closed formula, and its matrix is too large for minors.")
    for size in range(1, matrix.rows + 1):
        for part in map(list, combinations(range(matrix.rows), size)):
            yield determinant(matrix[part, part])


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    """With its entries left whole."""
    return (-1) ** matrix.rows * characteristic(matrix).all_coeffs()[-1]
