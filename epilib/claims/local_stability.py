"""Theorems on local stability, and the conditions of Liénard–Chipart and Jury that settle them."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import nonnegative, positive
from epilib.algebra.sampling import evaluator
from epilib.algebra.search import Margin
from epilib.algebra.signs import sign
from epilib.analysis.stability import characteristic, jury, routh_hurwitz
from epilib.claims import threshold
from epilib.claims.outcome import Check
from epilib.claims.prover import SURVIVES, Goal, Method, Prover, witnessed
from epilib.claims.subject import DISEASE_FREE, At, Subject
from epilib.model.errors import InputError, SolverError
from epilib.model.latex import latex
from epilib.model.numeric import Array

MAX_BLOCK = 5  # the conditions for a larger block are too long to write out


@lru_cache(maxsize=64)
def goal(stated: str, at: At, subject: Subject) -> Goal:
    """Each state that `at` names is "stable", or "unstable"."""
    region, matrix = subject.region(at), subject.reduction.jacobian
    methods: list[Method] = [partial(_by_conditions, stated, region, subject)]
    if at == DISEASE_FREE:
        methods.insert(0, partial(_by_threshold, stated, subject))
        methods += [partial(_by_eruption, subject)] * (stated == "unstable")
    margin = _margin(matrix, region, subject.model.discrete, 1 if stated == "stable" else -1)
    return Goal(region, partial(_verify, stated, subject), methods, margin)


def conditions(matrix: sp.MatrixBase, discrete: bool) -> Iterator[sp.Expr]:
    """What is all positive exactly at a stable state; if one is negative, the state is unstable."""
    for block in sorted(threshold.blocks(matrix), key=len):
        if not discrete and all(sign(f) == 1 for f in threshold.off_diagonal(block)):
            yield from threshold.leading_minors(-block)
            continue
        if block.rows > MAX_BLOCK and block.free_symbols:
            raise SolverError("the Jacobian is too large for its conditions to be written out.")
        polynomial = characteristic(block)
        if discrete:
            yield from jury(polynomial)
        else:  # Liénard and Chipart: every other coefficient, and every other determinant
            yield from polynomial.all_coeffs()[:0:-2]
            yield from routh_hurwitz(polynomial)[-2::-2][::-1]


def is_stable(matrix: sp.MatrixBase, region: Parametrisation, prover: Prover) -> bool:
    """Whether each eigenvalue is proved to have a negative real part."""
    return all(prover.always(region, positive(c)) for c in conditions(matrix, False))


def _by_conditions(
    stated: str, region: Parametrisation, subject: Subject, prover: Prover
) -> Check | None:
    discrete, matrix = subject.model.discrete, _jacobian(region, subject)
    name = "Jury" if discrete else "Routh–Hurwitz"
    if stated == "stable":
        if all(prover.shows(region, positive(c)) for c in conditions(matrix, discrete)):
            form = "" if discrete else ", in the short form of Liénard and Chipart,"
            return prover.proved("exact", f"The {name} conditions{form} all hold.")
        return None
    tests = list(conditions(matrix, discrete))
    if any(prover.shows(region, positive(-c)) for c in tests) or prover.never(
        region, *map(nonnegative, tests)
    ):
        return prover.proved("exact", f"One of the {name} conditions is always reversed.")
    return None


@lru_cache(maxsize=64)
def _jacobian(region: Parametrisation, subject: Subject) -> sp.MatrixBase:
    """The Jacobian, with 0 for each entry that vanishes on the region."""
    matrix = subject.reduction.jacobian
    return matrix.applyfunc(lambda f: sp.S.Zero if sign(region.on(f)) == 0 else f)


def _by_threshold(stated: str, subject: Subject, prover: Prover) -> Check | None:
    try:
        bound = threshold.compared(subject, "<" if stated == "stable" else ">")
    except InputError:  # there is no R0
        return None
    region = subject.disease_free
    if not (prover.always(region, *bound) and threshold.is_split(subject, prover)):
        return None
    checked = "$F$ has no negative entry, and $V$ is a nonsingular M-matrix"
    if stated == "stable":
        moving = enumerate(subject.reduction.moving)
        healthy = [i for i, x in moving if x.name not in subject.r0.infected]
        if healthy and not is_stable(_jacobian(region, subject)[healthy, healthy], region, prover):
            return None
        checked += ". Without the disease, the state is stable"
    theorem = "The threshold theorem of van den Driessche and Watmough applies"
    return prover.proved("exact", f"{theorem}: {checked}.")


def _by_eruption(subject: Subject, prover: Prover) -> Check | None:
    """An infected class gains at a rate such as βS√x, which outruns any loss in proportion to x."""
    region = subject.disease_free
    for x in map(sp.Symbol, subject.model.infected if not subject.model.discrete else ()):
        others = {y: level for y, level in region.solved.items() if y != x}
        rate = sp.expand(subject.pinned.change[x.name], deep=False).xreplace(others)
        powers = {a for a in rate.atoms(sp.Pow) if a.base == x and not a.exp.is_Integer}
        if len(powers) == 1 and len(subject.model.infected) == 1:
            (power,), w = powers, sp.Dummy()
            smooth = rate.xreplace({power: w})
            gain = smooth.diff(w).xreplace({w: sp.S.Zero, x: sp.S.Zero})
            sublinear = positive(1 - power.exp), positive(power.exp), positive(gain)
            if smooth.is_rational_function(x, w) and prover.always(region, *sublinear):
                note = f"Near 0, ${latex(x)}$ gains ${latex(power)}$, which outruns its losses."
                return prover.proved("exact", note)
    return None


def _margin(matrix: sp.MatrixBase, region: Parametrisation, discrete: bool, way: int) -> Margin:
    """How far the worst eigenvalue has turned towards growth, which no choice of units changes."""
    entries = evaluator(list(matrix), list(region.typical))

    def margin(rows: Array) -> Array:
        values = entries(rows).reshape(-1, *matrix.shape)
        defined = np.asarray(np.isfinite(values).all(axis=(1, 2)))
        roots = np.linalg.eigvals(np.where(defined[:, None, None], values, 0))
        noise = 1e-9 * np.abs(roots).max(axis=1, keepdims=True) + 1e-300
        growth = np.abs(roots) - 1 if discrete else roots.real / (np.abs(roots) + noise)
        return np.where(defined, way * growth.max(axis=1) - 1e-6, -np.inf)

    return margin


def _verify(stated: str, subject: Subject, point: Point) -> Check | None:
    matrix = subject.reduction.jacobian
    if any(not step.args[0].xreplace(point) for step in matrix.atoms(sp.Heaviside, sp.sign)):
        return None  # at a kink, the eigenvalues say nothing
    state = subject.linearised(point)
    if state.stability in (stated, "marginal"):
        return SURVIVES if state.stability == stated else None
    shown = {s: value for s, value in point.items() if s.name not in subject.reduction.aside}
    if not state.eigenvalues:
        return witnessed(shown, "an empty class grows from 0 at an unbounded rate", "numeric")
    if not any(value.has(sp.Float) for value in point.values()):
        tests = conditions(matrix.xreplace(point), subject.model.discrete)
        if all(exact.number_sign(c) == 1 for c in tests) == (stated == "stable"):
            return None
    leading = f"its leading eigenvalue is ${latex(state.eigenvalues[0])}$"
    return witnessed(shown, f"the state is {state.stability}: {leading}")
