"""No cycle in the plane: a function B for which the divergence of B·f is negative (Dulac).

B is sought among products of powers of the model's own factors φ. Since
div(B f)/B = div f + Σ e (f·∇φ)/φ is linear in the exponents e, many are screened at once.
"""

from itertools import product

import numpy as np
import sympy as sp

from epilib.algebra.factoring import factor, factors
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import positive
from epilib.algebra.sampling import evaluator
from epilib.algebra.search import Search
from epilib.algebra.signs import sign
from epilib.claims.dynamics import Core
from epilib.claims.prover import Prover
from epilib.claims.subject import Subject
from epilib.model.arithmetic import derivative

_EXPONENTS = [sp.Rational(n, 6) for n in (0, -6, 6, -12, -3, 3, -9, -2, 2, -4, 4, -8, -10)]
MAX_FACTORS, MAX_TRIED = 4, 4


def prove(core: Core, subject: Subject, prover: Prover) -> list[object] | None:
    """The steps that rule out a closed orbit, if such a function is found."""
    state, region = list(core.rates), subject.anywhere.given(*core.walls)
    own = _factors(core)
    parts = [sp.Add(*(derivative(core.rates[x], x) for x in state))]
    parts += [sp.Add(*(core.rates[x] * f.diff(x) for x in state)) / f for f in own]
    prover = prover.on_parameters(subject.model.state)
    for exponents in _likely(parts, region, prover):
        divergence = parts[0] + sp.Add(
            *(e * part for e, part in zip(exponents, parts[1:], strict=True))
        )
        if prover.always(region, positive(-divergence)):
            B = sp.Mul(*(f**e for f, e in zip(own, exponents, strict=True)))
            return [
                "For the model's rates $f$, take the Dulac function",
                sp.Eq(sp.Dummy("B"), B, evaluate=False),
                r"Then $D = \operatorname{div}(B f)/B$ is negative off the boundary:",
                sp.Eq(
                    sp.Dummy("D"),
                    min(divergence, factor(divergence), key=sp.count_ops),
                    evaluate=False,
                ),
            ]
    return None


def _factors(core: Core) -> list[sp.Expr]:
    state = list(core.rates)
    divisors = (a.base for f in core.rates.values() for a in f.atoms(sp.Pow) if a.exp.is_negative)
    found = {
        f
        for d in divisors
        if d.is_polynomial()
        for f in factors(d)
        if f.has(*state) and sign(f) == 1
    }
    walls = [wall.gap for wall in core.walls if wall.gap.free_symbols.isdisjoint(core.downstream)]
    return list(dict.fromkeys([*state, *sorted(found, key=str), *walls]))[:MAX_FACTORS]


def _likely(parts: list[sp.Expr], region: Parametrisation, prover: Prover) -> list[tuple]:
    """The exponents, the simplest first, that give a negative divergence at many seeded points."""
    region, hypotheses = prover.posed(region, ())
    search, rng = Search(region.explicit, hypotheses), np.random.default_rng(0)
    rows = np.repeat(search.region.rows(search.sample), 4, axis=0)
    rows *= np.exp(rng.normal(size=rows.shape) * rng.uniform(0, 4, (len(rows), 1)))
    rows = search.region.floats(rows[search.score(rows) > 0])
    values = evaluator(parts, list(region.typical))(rows)
    values = values[np.isfinite(values).all(axis=1)]
    choices = np.array(sorted(product(range(len(_EXPONENTS)), repeat=len(parts) - 1), key=sum))
    powers = np.array(_EXPONENTS, float)
    for block in np.array_split(values, 20):
        divergence = block[:, :1] + block[:, 1:] @ powers[choices].T
        choices = choices[
            (divergence < 1e-10 * np.abs(block).sum(axis=1, keepdims=True)).all(axis=0)
        ]
    return [tuple(_EXPONENTS[k] for k in row) for row in choices[:MAX_TRIED]]
