"""Many runs of one model, compiled and on all cores."""

import numbers
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epilib.display.progress import progress
from epilib.model.arguments import require_model
from epilib.model.errors import InputError, SolverError
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.simulation.ensemble import Sweep
from epilib.simulation.times import checked_times
from epilib.sweeps.cores import cores
from epilib.sweeps.runs import Runs

if TYPE_CHECKING:
    from epilib.sweeps.batch import Batch

MAX_INCREMENTS = 1e9
MAX_MAP_STEPS = 1e11


def sweep(
    model: Model,
    values: Mapping[Any, Any],
    times: Sequence[float] | Array,
    *,
    runs: int | None = None,
    rtol: float = 1e-8,
    atol: float | None = None,
    seed: int | None = None,
    step: float | None = None,
    threads: int | None = None,
) -> Sweep:
    """Solve the model many times, by a compiled Runge–Kutta method with error control.

    Parameters:
        model: the model.
        values: equally long arrays by name. A parameter's name sweeps its value, and a
            compartment's its initial value; a single number holds for all runs.
        times: when to record each run, which starts at t = 0.
        runs: the number of noisy paths, when no array sets it.
        rtol, atol: the solver's tolerances. With no `atol`, deep troughs are followed in relative
            terms.
        seed: makes the noise repeatable.
        step: the longest time between two noise increments.
        threads: by default the number of cores. The result does not depend on it.

    Returns:
        All the runs.

    Example:
        >>> decay = epilib.Model(flows=["I -> : k*I"], parameters={"k": 1}, initial={"I": 8})
        >>> epilib.sweep(decay, {"k": [0, 1]}, [1])["I"].round(4).tolist()
        [[8.0], [2.943]]
    """
    check_solver(model, rtol, atol)
    t = checked_times(times)
    _check_times(model, t, step)
    for name, value, least in (("runs", runs, 1), ("threads", threads, 1), ("seed", seed, 0)):
        if value is not None and not (isinstance(value, numbers.Integral) and value >= least):
            raise InputError(f"`{name}` is {value!r}. Give a whole number, {least} or more.")
    plan, seed = Runs(model, values, runs), secrets.randbits(63) if seed is None else int(seed)

    from epilib.sweeps.batch import Batch  # Numba is slow to import

    batch = Batch(plan, t, rtol, atol, seed, step)
    batch.solve(int(threads or cores()))
    reports = batch.negative_at, batch.diverged_at, _solve_again(batch)
    return Sweep(model, plan.swept, t, batch.values, *reports, seed if model.noise else None)


def _solve_again(batch: "Batch") -> NDArray[np.bool_]:
    """Give LSODA the runs of an ODE that the kernel gave up, and say which of them it finished."""
    model, solved = batch.runs.model, np.zeros(batch.runs.count, dtype=bool)
    failed = np.flatnonzero(~np.isnan(batch.diverged_at))
    if model.discrete or model.noise or not failed.size:
        return solved
    from epilib.simulation.ode import Ode  # SciPy is slow to import

    ode = Ode(model)
    with progress(failed.size, "stiff or failed runs") as bar:
        for run in failed.tolist():
            x, p = np.array([x[run] for x in batch.start]), batch.runs.parameters_of(run)
            with suppress(SolverError), np.errstate(all="ignore"):
                values, negative = ode.watched(x, p, batch.t, batch.rtol, batch.atol)
                if np.isfinite(values).all():
                    batch.values[run], batch.diverged_at[run], solved[run] = values, np.nan, True
                    batch.negative_at[run] = np.nan if negative is None else negative
            bar.update()
    return solved


def _check_times(model: Model, t: Array, step: float | None) -> None:
    if model.discrete and (odd := t[(t != t.round()) | (t > MAX_MAP_STEPS)]).size:
        raise InputError(
            f"a map moves in whole steps, {MAX_MAP_STEPS:g} at most, and {odd[0]:g} is not one. "
            "Use integers."
        )
    if step is None:
        return
    if not model.noise:
        raise InputError(
            "`step` is the spacing of noise, and this model has none. Leave it out; for Euler's "
            "method with a fixed step, use epilib.euler."
        )
    if not (_is_between(step, 1e-300, 1e300) and t[-1] / step <= MAX_INCREMENTS):
        raise InputError(
            f"`step` is {step!r}. Give a positive time that goes into the run at most "
            f"{MAX_INCREMENTS:g} times."
        )


def check_solver(model: Model, rtol: float, atol: float | None) -> None:
    """Refuse what is not a model, or not a tolerance."""
    require_model(model)
    if not _is_between(rtol, 1e-15, 0.1):
        raise InputError(f"`rtol` is {rtol!r}. Give a number from 1e-15 to 0.1.")
    if atol is not None and not _is_between(atol, 0, 1e300):
        raise InputError(f"`atol` is {atol!r}. Give a number that is 0 or more, or leave it out.")


def _is_between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, numbers.Real) and low <= float(value) <= high
