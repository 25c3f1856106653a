"""Time `epilib.fit`, and the same multi-start fit done with SciPy one start at a time.

The data are simulated, with seeded noise. If EPILIB_DATA holds bombay.csv and phila1918.csv, from
the R package fitode, the two fits of Earn, Park and Bolker are repeated too. Times are CPU seconds,
without the imports.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import epilib
from epilib.fitting.fit import fit
from epilib.model import numeric
from epilib.model.numeric import Array

DAYS = np.arange(90.0)
SIR = epilib.Model(
    flows=["S -> I: beta*S*I/1000", "I -> R: gamma*I"],
    parameters={"beta": 0.5, "gamma": 0.1},
    initial={"S": 990, "I": 10, "R": 0},
)
EULER = epilib.euler(epilib.papers.hussien2022, h=1)
SIX = ["alpha", "beta", "gamma", "lambda", "w", "theta"]
BOUNDS = (1e-14, 1e7)
STARTS = 100


def noisy(model: epilib.Model, spread: float) -> Any:
    frame = epilib.simulate(model, times=DAYS).table()
    return frame + np.random.default_rng(0).normal(0, spread, frame.shape)


def timed(name: str, work: Callable[[], float], target: float | None = None) -> float:
    """Print the time of `work`, and the sum of squares that it reached."""
    start = time.process_time()
    sse = work()
    seconds = time.process_time() - start
    against = f"{seconds / target:4.0%} of the {target} s target" if target else ""
    print(f"{name:<50}{seconds:7.2f} s   SSE {sse:<12.6g}{against}")
    return seconds


def with_scipy(data: Array) -> float:
    """The free-run fit by `least_squares`, on the same compiled map, scale and bounds."""
    step = numeric.function(EULER, EULER.equations.values())
    x0, p = numeric.initial_values(EULER), numeric.parameter_values(EULER)
    free, box = [list(EULER.parameters).index(name) for name in SIX], np.log(BOUNDS)

    def residuals(z: Array) -> Array:
        p[free] = np.exp(z)
        values, run = list(p), [list(x0)]
        for n in DAYS[:-1]:
            run.append(step(n, run[-1], values))
        return np.nan_to_num(data - run, nan=1e30).clip(-1e30, 1e30).ravel()

    starts = [np.log(p[free]), *np.random.default_rng(0).uniform(*box, (STARTS - 1, 6))]
    with np.errstate(all="ignore"):
        fits = [least_squares(residuals, z, bounds=box, ftol=1e-7, max_nfev=150) for z in starts]
    return 2 * min(found.cost for found in fits)


def published(file: str, rates: list[str], guess: dict[str, float], **options: Any) -> None:
    """Fit the deaths as the rise of R, under a negative binomial, with all the intervals."""
    if not (path := Path(os.environ.get("EPILIB_DATA", ""), file)).exists():
        print(f"{file} is not in EPILIB_DATA, so its fit is skipped.")
        return
    model = SIR.replace(flows=[f"S -> I: {rates[0]}", f"I -> R: {rates[1]}"]).at(guess)
    data, seen = epilib.read_table(path, ["mort"]), {"increase(R)": "mort"}

    def work() -> float:
        result = fit(model, data, list(guess), observe=seen, likelihood="negbin", **options)
        print(result.profiles())
        return result.sse

    timed(f"{file}, with profile intervals", work, 10)


def main() -> None:
    cases, counts = noisy(SIR, 5)[["I"]], noisy(EULER, 100)

    def two(beta: float, intervals: bool = False) -> float:
        result = fit(SIR.at(beta=beta, gamma=0.2), cases, ["beta", "gamma"])
        if intervals:
            result.profiles()
        return result.sse

    def six(one_step: bool) -> float:
        bounds = dict.fromkeys(SIX, BOUNDS)
        return fit(EULER, counts, SIX, bounds=bounds, starts=STARTS, one_step=one_step).sse

    timed("SIR ODE, 2 parameters, 6 starts", lambda: two(0.3), 2)
    timed("  with profile intervals", lambda: two(0.3, intervals=True), 2)
    timed("  started at beta = 1000", lambda: two(1000))
    timed(f"Euler map, 6 parameters, {STARTS} starts, one step", lambda: six(True), 30)
    ours = timed("  free run", lambda: six(False), 30)
    theirs = timed("  free run with SciPy", lambda: with_scipy(counts.to_numpy()))
    print(f"SciPy takes {theirs / ours:.1f} times as long.")

    print("\nPublished: beta = 0.004784, S = 49,200, I = 0.941, k = 48.8")
    guess = {"beta": 0.004, "S": 60_000, "I": 1}
    published("bombay.csv", ["beta/52*S*I", "4.11*I"], guess, start=0)
    print("\nPublished: beta = 0.0124, gamma = 85.6, S = 15,300, I = 3.05, k = 157")
    guess = {"beta": 0.01, "gamma": 70, "S": 20_000, "I": 1}
    rates = ["beta/365*S*I", "gamma/365*I"]
    published("phila1918.csv", rates, guess, start="1918-09-10", holdout_after=68)


if __name__ == "__main__":
    main()
