"""Sign certificates under hypotheses, and the theorems that follow from them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from epilib.algebra.parametrisation import Parametrisation, sign
from epilib.algebra.relations import Relation
from epilib.analysis.stability import characteristic, jury, routh_hurwitz

MAX_BLOCK = 4  # the conditions for a larger block are too long to expand


class Prover:
    """Signs that hold wherever the hypotheses do, on a region."""

    def __init__(self, region: Parametrisation, hypotheses: Sequence[Relation]) -> None:
        self.region = region
        self.facts = [h for h in (*hypotheses, *region.limits) if h.strict]
        self.loose = [h for h in hypotheses if not h.strict]

    def sign(self, expr: sp.Expr) -> int | None:
        """1, -1 or 0, if there is a certificate."""
        for fact in self.facts:
            if sp.expand(sp.numer(sp.together(expr - fact.gap))) == 0:
                return 1
        for signs in self._attempts(self.region.on(expr)):
            if len(signs) == 1 and None not in signs:
                return signs.pop()
        return None

    def weak_sign(self, expr: sp.Expr) -> int | None:
        """Like `sign`, but `expr` may vanish where a hypothesis is an equality."""
        for signs in self._attempts(self.region.on(expr)):
            if len(signs - {0}) <= 1 and None not in signs:
                return next(iter(signs - {0}), 0)
        return None

    def _attempts(self, expr: sp.Expr) -> Iterator[set[int | None]]:
        """The signs with no hypothesis, with each alone, and with all the strict ones.

        A hypothesis g > 0 is g = s for a new positive s, solved for a symbol that is linear in it.
        """
        yield {sign(expr)}
        groups = [[h] for h in (*self.facts, *self.loose)] + [self.facts] * (len(self.facts) > 1)
        for group in groups:
            gaps = [self.region.on(h.gap) for h in group]
            for unknowns in (
                [[x] for x in self.region.free] if len(group) == 1 else [self.region.free]
            ):
                slack = [g - sp.Dummy() for g in gaps]
                cases = [slack] if group[0].strict else [slack, gaps]
                regions = [
                    replace(self.region, solved={}).solve(case, unknowns)[0] for case in cases
                ]
                if all(region.whole and region.solved for region in regions):
                    yield {sign(region.on(expr)) for region in regions}


def conditions(matrix: sp.MatrixBase, discrete: bool) -> list[sp.Expr]:
    """What is positive at a stable state: Routh–Hurwitz or Jury, one diagonal block at a time.

    If one of them is negative, the state is unstable.
    """
    test = jury if discrete else routh_hurwitz
    blocks = [matrix[part, part] for part in matrix.strongly_connected_components()]
    return [condition for block in blocks for condition in test(characteristic(block))]


def stability(stated: str, matrix: sp.MatrixBase, discrete: bool, prover: Prover) -> str | None:
    """The proof in a sentence, if one is found."""
    if max(map(len, matrix.strongly_connected_components())) > MAX_BLOCK:
        return None
    name = "Jury" if discrete else "Routh–Hurwitz"
    signs = (prover.sign(condition) for condition in conditions(matrix, discrete))
    if stated == "stable" and all(found == 1 for found in signs):
        return f"Under the hypotheses, each {name} condition has a sign certificate."
    if stated == "unstable" and any(found == -1 for found in signs):
        return f"Under the hypotheses, a sign certificate shows that a {name} condition fails."
    return None


def count(
    stated: str, polynomial: sp.Poly, others: Sequence[sp.Expr], prover: Prover
) -> str | None:
    """Descartes' rule, for the polynomial in one compartment that fixes the `others`."""
    coefficients = polynomial.all_coeffs()
    first, last = prover.sign(coefficients[0]), prover.sign(coefficients[-1])
    middle = [prover.weak_sign(c) for c in coefficients[1:]]
    if not first:
        return None
    if stated == "absent":
        proved = all(s in (first, 0) for s in middle)
    else:
        pattern = "".join({first: "+", -first: "-", 0: "", None: "?"}[s] for s in middle)
        once = pattern.lstrip("+").rstrip("-") in ("", "?")
        proved = last == -first and (once or stated == "present")
        proved = proved and all(prover.sign(level) == 1 for level in others)
    note = "Sign certificates for the coefficients of the endemic polynomial, and Descartes' rule."
    return note if proved else None
