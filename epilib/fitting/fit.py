"""Fit a model to observations by maximum likelihood, which by default is least squares."""

import numbers
from collections.abc import Iterable, Mapping
from time import monotonic
from typing import Any

import numpy as np

from epilib.fitting.descent import FINE, SCORE, Effort, Minima
from epilib.fitting.likelihoods import LIKELIHOODS
from epilib.fitting.observations import observations
from epilib.fitting.problem import Problem
from epilib.fitting.result import Fit
from epilib.fitting.unknowns import Unknowns
from epilib.model import reading
from epilib.model.arguments import require_model
from epilib.model.errors import InputError, SolverError
from epilib.model.model import Model

MAX_STARTS = 10_000
TIE = 1e-7  # a relative difference in the sum of squares that decides nothing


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
    likelihood: str = "normal",
    start: Any = None,
) -> Fit:
    """Find the free values under which the observations are most likely.

    Parameters:
        model: an ODE or a map.
        data: a data frame or a mapping of columns, in which NaN is a missing cell.
        free: what to fit. A compartment's name frees its initial value; with nothing free, the
            model is scored as it stands.
        observe: formulas and their columns, as in {"I + Q": "active"}. `increase(R)` and
            `flow(S -> I)` count over the interval that ends at each row. By default, compartments
            are matched with the columns named after them.
        time: the column of times or dates. Dates count in days.
        one_step: predict each row from the observed row before it, not in one free run.
        bounds: (low, high) by name. By default a value that is not negative stays so.
        log: search on the log scale wherever a value and its bounds allow.
        weights: by formula, what multiplies its residuals.
        starts, seed: the first start is the model's own values, the second the best of a scan over
            powers of ten, and the rest are drawn. With 0, the values are examined where they stand.
        holdout_after: rows with a later t are predicted but not fitted.
        time_limit: the seconds after which the best fit so far is returned, with a warning.
        likelihood: "normal" minimises Σ (weight · (observed − predicted))². For counts, use
            "poisson", or "negbin", whose variance m + m²/k has a fitted dispersion k.
        start: the time or date at which the initial values hold, and t is 0. By default it is
            that of the earliest row.

    Returns:
        The fit, with its intervals and warnings.

    Example:
        >>> sir = epilib.Model(flows=["I -> R: k*I"], parameters={"k": 1}, initial=dict(I=80, R=0))
        >>> data, seen = {"t": [1, 2, 3], "new": [40, 20, 10]}, {"flow(I -> R)": "new"}
        >>> found = epilib.fit(sir, data, ["k"], observe=seen, likelihood="poisson", start=0)
        >>> round(found.parameters["k"], 4)  # ln 2
        0.6931
    """
    _check_options(model, starts, seed, time_limit)
    problem = Problem(
        model,
        observations(data, model, observe, time, start),
        Unknowns(model, free, bounds or {}, bool(log)),
        one_step=one_step,
        weights=weights or {},
        holdout_after=np.inf if holdout_after is None else holdout_after,
        likelihood=reading.member(likelihood, LIKELIHOODS, "likelihood"),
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
