"""Whether a printed formula is the derived one: a proof, or a witness and the slip behind it."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import sympy as sp

from epilib.algebra import exact
from epilib.algebra.exact import Point
from epilib.claims import slips
from epilib.claims.outcome import Check, Comparison, short
from epilib.model.arithmetic import is_defined
from epilib.model.printed import evaluated

Finder = Callable[[sp.Expr, sp.Expr], slips.Slip | None]
FIRST = 3  # points that are tried before the costly simplification


def compare(
    label: Any,
    written: sp.Expr,
    derived: sp.Expr,
    points: Iterable[Point],
    find_slip: Finder,
    *,
    printed: sp.Expr | None = None,
    solved: Point | None = None,
    where: str = "",
) -> Check:
    """Whether `written`, which is `printed` in full, equals `derived` for all positive symbols.

    The symbols in `solved` follow from the others, as they do at `points`, among which a witness
    is sought. `where` says so in words.
    """
    stated, remaining, agreed = evaluated(written), iter(points), 0
    printed = stated if printed is None else printed
    row = Comparison(
        label, stated, derived, None, None if written is stated else (written, derived)
    )
    for batch in (islice(remaining, FIRST), remaining):
        for point in batch if printed != derived else ():
            left, right = printed.xreplace(point), derived.xreplace(point)
            wrong = exact.differ(left, right)
            if wrong or (wrong is None and is_defined(right) and left.has(sp.I)):
                return _refuted(row, find_slip(written, derived), (left, right), point)
            agreed += wrong is False
        if batch is not remaining and exact.is_zero((printed - derived).xreplace(solved or {})):
            note = f"The difference simplifies to zero{where}."
            return Check(True, "exact", (note,), {}, (row._replace(agrees=True),))
    note = f"The formulas agree at {agreed} seeded points{where}, but no proof was found."
    return Check(None, "sampled", (note,), {}, (row,))


def _refuted(
    row: Comparison, slip: slips.Slip | None, sides: Sequence[sp.Expr], point: Point
) -> Check:
    row = row._replace(agrees=False)
    if not point:
        return Check(False, "exact", ("The values differ.",), {}, (row,))
    note = f"At the witness the printed formula gives ${short(sides[0])}$, not ${short(sides[1])}$."
    if slip is None:
        return Check(False, "exact", (note,), point, (row,))
    return Check(False, "exact", (slip.sentence, note), point, (mended(row, slip),))


def mended(row: Comparison, slip: slips.Slip) -> Comparison:
    """The part with the slip in it, shown beside its right version in the same notation."""
    if slip.inside is None:
        return row._replace(shown=slip.marked)
    return Comparison(slip.inside, evaluated(slip.marked[0]), slip.mended, False, slip.marked)
