"""Damage a paper's models, run its chapter again, and list the verdicts that never move.

    python tools/damage.py [KEY ...]

A verdict that no damage moves does not test the model, so its claim must say `independent=True`.
A failed check is likely to go on failing: it counts as moved if its computed values change. So
does a claim that no damaged model lets the chapter reach. The status is 1 if a mark is wrong.
"""

import io
import os
import random
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext, redirect_stderr, redirect_stdout, suppress
from itertools import repeat
from pathlib import Path
from typing import Any
from unittest.mock import patch

import jupytext
import sympy as sp

import epilib
from epilib.model.budget import within

CHAPTERS = Path(__file__).parents[1] / "chapters"
SECONDS = 30  # for one cell of a damaged chapter

Damage = Callable[[list[sp.Expr], epilib.Model], list[sp.Expr]]
Outcomes = dict[str, tuple[str, bool]]  # by id: what was found, and whether it is marked


def rescaled(rates: list[sp.Expr], model: epilib.Model) -> list[sp.Expr]:
    """Each rate is off by its own few per cent."""
    rng = random.Random(0)
    return [rate * sp.Rational(rng.randint(80, 125), 100) for rate in rates]


def contagious(rates: list[sp.Expr], model: epilib.Model) -> list[sp.Expr]:
    """Contacts are fifty times as frequent."""
    return [rate * (50 if len(rate.free_symbols & set(model.state)) > 1 else 1) for rate in rates]


def saturated(rates: list[sp.Expr], model: epilib.Model) -> list[sp.Expr]:
    """Every rate falls as the last infected class grows."""
    ill = sp.Symbol(model.infected[-1])
    return [rate / (1 + ill) if k % 2 else rate for k, rate in enumerate(rates)]


def reversed_(rates: list[sp.Expr], model: epilib.Model) -> list[sp.Expr]:
    """Every other rate has the wrong sign."""
    return [rate if k % 2 else -rate for k, rate in enumerate(rates)]


DAMAGES: list[Damage] = [rescaled, contagious, saturated, reversed_]


def damaged(model: epilib.Model, damage: Damage) -> epilib.Model:
    if model.flows:
        rates = damage([flow.rate for flow in model.flows], model)
        flows = [flow._replace(rate=rate) for flow, rate in zip(model.flows, rates, strict=True)]
        return model.replace(flows=flows)
    equations = {
        name: sp.Add(*damage(list(sp.Add.make_args(f)), model))
        for name, f in model.equations.items()
    }
    return model.replace(equations=equations)


def cells(page: Path) -> Iterator[str]:
    notebook = jupytext.read(page, fmt="md:myst")
    return (cell.source for cell in notebook.cells if cell.cell_type == "code")


def outcomes(key: str, damage: Damage | None) -> Outcomes:
    """Run the chapter's pages, going on past any cell that fails."""
    import matplotlib.pyplot as plt

    sys.path.insert(0, str(CHAPTERS / key))  # as a notebook has its own folder
    found: Outcomes = {}
    judge, load = epilib.Paper.claim, epilib.papers.__getattr__

    def claim(paper: epilib.Paper, *parts: Any, expect: Any = None, **options: Any) -> Any:
        made = judge(paper, *parts, **options)
        values = made.record()["detail"] if made.check.holds is False else ""
        found[made.id] = f"{made.verdict} {values}", made.independent
        return made

    def model(name: str) -> epilib.Model:
        return damaged(load(name), damage) if damage else load(name)

    warnings.simplefilter("ignore")
    with patch.object(epilib.Paper, "claim", claim), patch("epilib.papers.__getattr__", model):
        for page in sorted((CHAPTERS / key).glob("*.md")):
            names: dict[str, Any] = {}
            for source in cells(page) if ".claim(" in page.read_text(encoding="utf-8") else ():
                quiet = io.StringIO()
                failures = suppress(Exception) if damage else nullcontext()
                with failures, redirect_stdout(quiet), redirect_stderr(quiet):
                    within(SECONDS * (1 if damage else 10), "the cell", exec, source, names)
                plt.close("all")
    return found


def wrongly_marked(key: str) -> Iterator[str]:
    with ProcessPoolExecutor(int(os.environ.get("JOBS", "2"))) as pool:
        whole, *others = pool.map(outcomes, repeat(key), [None, *DAMAGES])
    for id, (outcome, marked) in whole.items():
        reached = [other[id][0] for other in others if id in other]
        if set(reached) - {outcome}:
            if marked:
                yield f"{id} is marked independent, but it moves."
        elif marked:
            print(f"{id} never moves, and is marked as independent of the model.")
        elif reached:
            yield f"{id} never moves. Make its check use the model, or mark it independent."


def main(keys: list[str]) -> int:
    os.environ.update(MPLBACKEND="Agg", EPILIB_BOOK="1")
    keys = keys or sorted(path.parent.name for path in CHAPTERS.glob("*/index.md"))
    faults = [fault for key in keys for fault in wrongly_marked(key)]
    print(*faults, f"{len(faults)} marks are wrong or missing.", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
