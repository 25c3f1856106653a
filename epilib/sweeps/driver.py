"""The loop that feeds runs to a kernel's lanes. It is compiled once, and serves every model.

A lane that finishes takes the next run at once. No lane reads another, so a run's result does not
depend on its neighbours, nor on how the runs are shared among threads.
"""

import math
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba import int64, njit, types, uint64
from numba.extending import intrinsic, register_jitable

from epilib.sweeps import layout as row
from epilib.sweeps.cache import compiled
from epilib.sweeps.lanes import LANES
from epilib.sweeps.layout import Job

MAX_STEPS = 10_000_000  # of one run, besides STEPS_PER_STOP for each time it must stop
STEPS_PER_STOP = 20
SAME_TIME = 1 + 1e-12  # events that differ by rounding alone are simultaneous

_helper = register_jitable(_nrt=False, no_cfunc_wrapper=True, forceinline=True)


def _indirect(context: Any, address: Any, task: Any, table: Any) -> Any:
    """Call the kernel at `address`."""

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 2)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return int64(int64, int64, int64), write


_call: Any = intrinsic(_indirect)


@_helper
def _uniform(lane: Any) -> float:
    """A number in (-1, 1), from the SplitMix64 generator."""
    lane.random += uint64(0x9E3779B97F4A7C15)
    z = lane.random
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return (int64(z ^ (z >> uint64(31))) + 0.5) * 2.0**-63


@_helper
def _normals(lane: Any) -> tuple[float, float]:
    """Two independent standard normal variates, by Marsaglia's polar method."""
    u = v = square = 1.0
    while square >= 1:
        u, v = _uniform(lane), _uniform(lane)
        square = u * u + v * v
    scale = math.sqrt(-2 * math.log(square) / square)
    return u * scale, v * scale


@_helper
def _load(job: Job, j: int, run: int) -> None:
    """Put a run in lane j. Its first step has length 0, and finds the slope."""
    work, lane = job.work, job.lanes[j]
    for i in range(len(work)):
        work[i, j] = 0
    for i in range(job.starts.shape[1]):
        work[row.RTOL + i, j] = job.starts[run, i]
    for c in range(len(job.ticks)):
        job.ticks[c, j] = 0
    work[row.H, j] = 1e-4 * job.times[-1] + 1e-100
    work[row.BUDGET, j], work[row.NEGATIVE, j] = MAX_STEPS, math.inf
    lane.run, lane.random = run, job.seeds[run]
    lane.output = lane.switch = lane.increments = 0
    lane.goal = 0


@_helper
def _arrive(job: Job, j: int) -> bool:
    """Ask for the noise or the pulses that are due at lane j's stop; say if there are any."""
    work, lane = job.work, job.lanes[j]
    due = len(work) - len(job.ticks)
    if lane.increments:
        for i in range(due - job.size, due - job.size + job.noises, 2):
            work[i, j], second = _normals(lane)
            if i + 1 < due:
                work[i + 1, j] = second
        work[row.SPAN, j], work[row.JUMPED, j] = lane.span, 1
        return True
    for c in range(len(job.ticks)):
        first, period = job.clocks[lane.run, c, 0], job.clocks[lane.run, c, 1]
        if first + job.ticks[c, j] * period <= lane.goal * SAME_TIME:
            job.ticks[c, j] += 1
            work[due + c, j] = work[row.JUMPED, j] = 1
    return work[row.JUMPED, j] > 0


@_helper
def _depart(job: Job, j: int) -> bool:
    """Record what is due at lane j's stop, and set the next; False when the run is complete."""
    work, lane = job.work, job.lanes[j]
    work[row.JUMPED, j] = work[row.SPAN, j] = 0
    work[row.BUDGET, j] += STEPS_PER_STOP
    if lane.increments:
        lane.increments -= 1
    else:
        now = lane.goal
        while job.times[lane.output] <= now * SAME_TIME:
            for i in range(job.size):
                job.values[lane.run, lane.output, i] = work[row.STATE + i, j]
            lane.output += 1
            if lane.output == len(job.times):
                return False
        group = job.groups[lane.run]
        while job.switches[group, lane.switch] <= now * SAME_TIME:
            lane.switch += 1
        lane.goal = min(job.times[lane.output], job.switches[group, lane.switch])
        for c in range(len(job.ticks)):
            first, period = job.clocks[lane.run, c, 0], job.clocks[lane.run, c, 1]
            lane.goal = min(lane.goal, first + job.ticks[c, j] * period)
            work[len(work) - len(job.ticks) + c, j] = 0
        if job.noises:
            lane.increments = math.ceil((lane.goal - now) / work[row.NOISE_STEP, j] * (1 - 1e-9))
            lane.span = (lane.goal - now) / lane.increments
    # Each noise increment comes at the middle of its span.
    work[row.STOP, j] = (
        lane.goal - (lane.increments - 0.5) * lane.span if lane.increments else lane.goal
    )
    return True


@_helper
def _is_sound(job: Job, j: int) -> bool:
    """Report lane j's first negative state and its failure; False if it has failed."""
    work, run, total = job.work, job.lanes[j].run, 0.0
    for i in range(row.STATE, row.STATE + job.size):
        total += abs(work[i, j])
        if work[i, j] < 0 and work[row.NEGATIVE, j] == math.inf:
            job.negative_at[run] = work[row.NEGATIVE, j] = work[row.T, j]
    if total < job.bound and work[row.BUDGET, j] > 0:
        return True
    job.diverged_at[run] = work[row.T, j]
    return False


def _drive(job: Job) -> None:
    work, table = job.work, job.work.ctypes.data
    busy, waiting, loaded = 0, -1, 0  # two masks of lanes, and a count of runs
    while not job.halt[0]:
        arrived, jumps = 0, False
        for j in range(LANES):
            if (waiting & busy) >> j & 1 and work[row.T, j] >= work[row.STOP, j]:
                arrived |= 1 << j
                jumps |= _arrive(job, j)
        if jumps:
            _call(job.kernel, row.JUMP, table)
        for j in range(LANES):
            if waiting >> j & 1:
                if busy >> j & 1 and _is_sound(job, j) and (~arrived >> j & 1 or _depart(job, j)):
                    continue
                if loaded < len(job.starts):
                    _load(job, j, loaded)
                    busy, loaded = busy | 1 << j, loaded + 1
                else:
                    busy &= ~(1 << j)
                    work[row.STOP, j], work[row.JUMPED, j] = work[row.T, j], 0
        if not busy:
            return
        waiting = 0
        while not (waiting or job.halt[0]):
            waiting = _call(job.kernel, row.STEP, table) & busy


@cache
def driver(kind: types.Type) -> Any:
    """The compiled function that works through a job whose Numba type is `kind`."""
    return compiled(_drive, partial(njit, (kind,), nogil=True, _nrt=False), str(kind), {})
