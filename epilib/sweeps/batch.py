"""Share a sweep's runs among threads."""

from concurrent.futures import ThreadPoolExecutor, wait
from functools import reduce
from typing import Any

import numba
import numpy as np

from epilib.display.progress import progress
from epilib.model.errors import InputError
from epilib.model.numeric import DIVERGED, FLOOR, Array
from epilib.sweeps import layout, stops
from epilib.sweeps.driver import driver
from epilib.sweeps.kernels import kernel
from epilib.sweeps.lanes import LANES
from epilib.sweeps.runs import Runs
from epilib.sweeps.system import system_of

CHUNK = 4096  # the most runs in a job


class Batch:
    """The runs, ready for the kernel, and the arrays that receive their results."""

    def __init__(
        self, runs: Runs, t: Array, rtol: float, atol: float | None, seed: int, step: float | None
    ) -> None:
        self.runs, self.t, self.rtol, self.atol = runs, t, rtol, atol or None
        self.values = _blank(runs.count, t.size, len(runs.model.state))
        self.start, until = runs.initial(), float(t[-1])
        self.negative_at, self.diverged_at = np.full((2, runs.count), np.nan)
        waves, self.switches, self.groups = stops.switches(runs, until)
        self.clocks = stops.pulse_clocks(runs, until) + waves
        self.system, constants = system_of(runs.model)
        self.seeds: Any = np.zeros(runs.count, np.uint64)
        span: Any = step or 0
        if self.system.noise:
            self.seeds = np.random.SeedSequence(seed).generate_state(runs.count, np.uint64)
            span = step or stops.noise_steps(runs, self.start, until)
        largest = reduce(np.maximum, self.start)
        empty = atol or 1e-14 * np.where(largest > FLOOR, largest, 1)
        settings = map(runs.spread, (rtol, atol or FLOOR, empty, span))
        self.columns = [*settings, *self.start, *runs.evaluate(constants)]
        self.halt = np.zeros(1, dtype=bool)

    def solve(self, threads: int) -> None:
        """Fill the results."""
        count, address = self.runs.count, kernel(self.system).address
        drive = driver(numba.typeof(self._job(address, slice(0, 1))))
        size = min(CHUNK, LANES * -(-count // (8 * threads * LANES)))
        parts = [slice(first, min(first + size, count)) for first in range(0, count, size)]

        def work(part: slice) -> int:
            self.values[part] = np.nan
            drive(self._job(address, part))
            return part.stop - part.start

        with progress(count, "sweep") as bar, ThreadPoolExecutor(threads) as pool:
            try:
                for future in [pool.submit(work, part) for part in parts]:
                    while not wait([future], timeout=0.5).done:
                        bar.update(0)
                    bar.update(future.result())
            finally:  # after Ctrl-C, the threads must not go on
                self.halt[0] = True
                pool.shutdown(cancel_futures=True)

    def _job(self, address: int, part: slice) -> layout.Job:
        size, clocks = len(self.start), len(self.clocks)
        starts = np.array([column[part] for column in self.columns]).T.copy()
        schedule = np.empty((len(starts), clocks, 2))
        for index, (first, period) in enumerate(self.clocks):
            schedule[:, index, 0], schedule[:, index, 1] = first[part], period[part]
        return layout.Job(
            kernel=address,
            size=size,
            noises=len(self.system.noise),
            bound=DIVERGED if self.system.discrete else np.inf,
            times=self.t,
            starts=starts,
            seeds=self.seeds[part],
            clocks=schedule,
            switches=self.switches,
            groups=self.groups[part].astype(np.int64),
            values=self.values[part],
            negative_at=self.negative_at[part],
            diverged_at=self.diverged_at[part],
            work=_aligned(layout.RTOL + len(self.columns) + 2 * size + clocks),
            ticks=np.zeros((clocks, LANES)),
            lanes=np.zeros(LANES, layout.LANE),
            halt=self.halt,
        )


def _blank(runs: int, times: int, size: int) -> Array:
    try:
        return np.empty((runs, times, size))
    except (MemoryError, ValueError):
        raise InputError(
            f"{runs:,} runs at {times:,} times need {8e-9 * runs * times * size:,.0f} GB, more "
            "than there is. Ask for fewer times, or sweep in parts."
        ) from None


def _aligned(rows: int) -> Array:
    """A work table that starts on a cache line, and shares none with another thread's."""
    space = np.zeros(rows * LANES + 16)
    first = -space.ctypes.data % 64 // 8
    return space[first : first + rows * LANES].reshape(rows, LANES)
