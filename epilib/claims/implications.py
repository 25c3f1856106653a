"""Implications between SymPy's relations, for the prover."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from epilib.algebra.feasibility import faces
from epilib.algebra.parametrisation import Parametrisation
from epilib.algebra.relations import Relation
from epilib.claims import inequalities
from epilib.claims.outcome import Check
from epilib.claims.prover import decide, in_cases
from epilib.model.errors import InputError


def prove(
    hypotheses: Sequence[Any], conclusion: Any, *, may_vanish: Collection[sp.Symbol] = ()
) -> Check:
    """Whether the hypotheses imply the conclusion, for all positive values of the symbols.

    Parameters:
        hypotheses: inequalities and equations, in SymPy's symbols.
        conclusion: one more, or an `And` of several.
        may_vanish: symbols that may also be 0.

    Returns:
        A check that holds only by a proof, and fails only with a witness.

    Example:
        >>> x, y = sympy.symbols("x y")
        >>> epilib.checks.prove([x * y > 1], x + y > 2).holds
        True
    """
    given = [part for hypothesis in hypotheses for part in _relations(hypothesis)]
    stated = _relations(conclusion)
    symbols = sorted({s for r in (*given, *stated) for s in r.gap.free_symbols}, key=str)
    powers = (a for r in (*given, *stated) for a in r.gap.atoms(sp.Pow))
    exponents = frozenset(s for a in powers for s in a.exp.free_symbols)
    whole = Parametrisation(dict.fromkeys(symbols, sp.S.One), exponents=exponents)
    regions = (replace(whole, solved=face) for face in faces(set(may_vanish) & set(symbols)))
    return in_cases(decide(inequalities.goal(stated, region), given) for region in regions)


def _relations(statement: Any) -> list[Relation]:
    if isinstance(statement, sp.And):
        return [part for arg in statement.args for part in _relations(arg)]
    if not isinstance(statement, Relational) or statement.rel_op == "!=":
        raise InputError(
            f"{statement} is not an inequality or an equation in symbols. Write one such as x > 0 "
            "or sp.Eq(x, y), with symbols that carry no assumptions."
        )
    return [Relation(statement.lhs, statement.rel_op.replace("==", "="), statement.rhs)]
