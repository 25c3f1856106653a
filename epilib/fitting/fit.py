"""Fit a model to observations by least squares."""

import numbers
from collections.abc import Iterable, Mapping
from time import monotonic
from typing import Any

import numpy as np

from epilib.fitting.descent import Effort, Minima
from epilib.fitting.observations import observations
from epilib.fitting.problem import Problem
from epilib.fitting.result import Fit
from epilib.fitting.unknowns import Unknowns
from epilib.model.arguments import require_model
from epilib.model.errors import InputError, SolverError
from epilib.model.model import Model

MAX_STARTS = 10_000
TIE = 1e-7  # a relative difference in the sum of squares that decides nothing
SCORE = Effort(0, 0, 0)
FINE = Effort(1e-5, 1e-11, 200, central=True)


def fit(
    model: Model,
    data: Any,
    free: Iterable[str] = (),
    *,
    observe: Mapping[str, str] | None = None,
    time: str | None = None,
    one_step: bool = False,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    log: bool = True,
    weights: Mapping[str, float] | None = None,
    starts: int = 6,
    seed: int = 0,
    holdout_after: float | None = None,
    time_limit: float = 30,
) -> Fit:
    """Minimise Σ (weight · (observed − predicted))² over the parameters named in `free`.

    `data` is a data frame or a mapping of columns, in which NaN is a missing cell. `time` names
    the column of times or dates. The model starts, with t = 0, at the earliest row; dates count in
    days. `observe` maps formulas to columns, as in {"I + Q": "active"}; by default, compartments
    are matched with the columns named after them.

    A compartment's name in `free` frees its initial value; with nothing free, the model is scored
    as it stands. `one_step` predicts each row from the observed row before it, instead of running
    freely from the initial state. Rows with t above `holdout_after` are predicted but not fitted.

    `bounds` maps names to (low, high); by default a value that is not negative stays so. `log`
    searches on the log scale wherever a value and its bounds allow. The first of the `starts` is
    the model's own values, the second the best of a scan over powers of ten, and the rest are
    drawn with `seed`; with 0 starts the free values are examined where they stand. After
    `time_limit` seconds the best fit so far is returned, with a warning.
    """
    _check_options(model, starts, seed, time_limit)
    problem = Problem(
        model,
        observations(data, model, observe, time),
        Unknowns(model, free, bounds or {}, bool(log)),
        one_step=one_step,
        weights=weights or {},
        holdout_after=np.inf if holdout_after is None else holdout_after,
    )
    if problem.n < max(problem.k, 1):
        raise InputError(
            f"there are {problem.n} observations to fit, for {problem.k} free values. Give more "
            "rows with values in them, or free fewer."
        )
    minima, notes = _search(problem, starts if problem.k else 0, seed, time_limit)
    if problem.k and minima.sse[0] > problem.spread() > 0:
        notes.append(
            "The fit is worse than a constant. Check the initial values and the unit of time, or "
            "try more starts."
        )
    if model.noise:
        notes.append("The model's noise is left out: the fit is of its deterministic part.")
    return Fit(problem, minima, notes, time_limit)


def _check_options(model: Model, starts: int, seed: int, time_limit: float) -> None:
    require_model(model)
    if not isinstance(starts, numbers.Integral) or not 0 <= starts <= MAX_STARTS:
        raise InputError(f"starts is {starts!r}. Give a whole number from 0 to {MAX_STARTS:,}.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"the seed is {seed!r}. Give a whole number that is 0 or more.")
    if not time_limit > 0:
        raise InputError(f"the time limit is {time_limit!r}. Give a number of seconds above 0.")


def _search(problem: Problem, starts: int, seed: int, seconds: float) -> tuple[Minima, list[str]]:
    """A rough descent from every start, then a fine one from the best. Best first.

    In a flat valley many starts tie, and the earliest wins, so that rounding does not choose.
    """
    deadline, unknowns = monotonic() + seconds, problem.unknowns
    z = np.vstack([unknowns.start, unknowns.draw(max(starts - 2, 0), seed)])
    if starts > 1:  # so that a value given in the wrong units is still found
        scan = problem.minimise(unknowns.scan(), SCORE, monotonic() + seconds / 4, rough=True)
        z = np.insert(z, 1, scan.z[scan.sse.argmin()], axis=0)
    rough = Effort(1e-6, 1e-7, 150) if problem.model.discrete else Effort(1e-4, 1e-5, 50)
    found = problem.minimise(z, rough if starts else SCORE, deadline, rough=True)
    tied = np.flatnonzero(found.sse <= found.sse.min() * (1 + 10 * rough.tolerance))
    rivals = np.unique([tied[0], found.sse.argmin()])
    fine = problem.minimise(found.z[rivals], FINE if starts else SCORE, deadline, rough=False)
    k = int(np.argmax(fine.sse <= fine.sse.min() * (1 + TIE)))
    best = Minima(fine.z[k:], fine.sse[k:], fine.converged[k:])
    order = np.argsort(np.where(np.arange(len(found.z)) == rivals[k], -1, found.sse), kind="stable")
    found = Minima(found.z[order], found.sse[order], found.converged[order])
    if not np.isfinite(best.sse[0]):
        cause = getattr(problem.runs, "failure", "") or "its predictions are not finite numbers."
        raise SolverError(
            f"the model fails at every start tried ({len(found.z)}): {cause} Start from values "
            "nearer the truth, or give bounds."
        )
    found.z[0], found.sse[0] = best.z[0], best.sse[0]
    found.sse.clip(best.sse[0], out=found.sse)  # a rough solve can flatter a start
    if starts and monotonic() > deadline:
        return found, [
            f"The search stopped at its time limit of {seconds:g} s, after {len(found.z)} of "
            f"{starts} starts. This is the best fit so far; raise the limit, or give bounds."
        ]
    if starts and not best.converged[0]:
        return found, ["The fit was still creeping along a valley when the search stopped."]
    return found, []
