"""Judge statements one after another, or on all cores. No failure in one touches the others."""

import multiprocessing
import pickle
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import sympy as sp

from epilib.claims.outcome import Check, undecided
from epilib.claims.statements import Statement
from epilib.display.markup import Verbatim
from epilib.model.budget import OutOfTime, within
from epilib.model.errors import EpilibError

_inherited: Sequence[Statement] = ()  # in a worker


def judge(statement: Statement) -> Check:
    """The statement's check, which is undecided, with the reason, if anything goes wrong."""
    try:
        return within(statement.seconds, "the check", statement.judge)
    except OutOfTime as error:
        return undecided(Verbatim(f"Not decided: {str(error).partition('. ')[0]}."))
    except EpilibError as error:
        return undecided(Verbatim(f"Not decided: {error}"))
    except Exception as error:  # noqa: BLE001 - the reason goes on the card, and the rest go on
        fault = f"{type(error).__name__}: {error}"[:200]
        return undecided(Verbatim(f"Not decided: epilib failed ({fault}). Please report it."))


def judge_all(statements: Sequence[Statement], workers: int = 1) -> Iterator[Check]:
    """The checks in order, each as soon as it is reached.

    Workers are forked after the first, to inherit its analysis. Forking is safe on Linux alone.
    """
    if workers < 2 or len(statements) < 3 or sys.platform != "linux":
        yield from map(judge, statements)
        return
    yield judge(statements[0])
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(workers, len(statements) - 1), context, _inherit, (statements,))
    try:
        for future in [pool.submit(_packed, k) for k in range(1, len(statements))]:
            try:
                packed = future.result()
            except BrokenProcessPool:
                yield undecided("Not decided: a worker process died, perhaps for want of memory.")
                continue
            with sp.evaluate(False):  # so that each formula keeps the form that its card shows
                found = pickle.loads(packed)
            yield found
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _inherit(statements: Sequence[Statement]) -> None:
    global _inherited
    _inherited = statements


def _packed(index: int) -> bytes:
    return pickle.dumps(judge(_inherited[index]))
