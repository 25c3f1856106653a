"""The memory that the kernels and the driver share."""

from typing import Any, NamedTuple

import numpy as np

# The rows of the work table, which has a column for each lane.
T = 0  # the time reached
STOP = 1  # the time to reach next, exactly
H = 2  # the step to try next
BUDGET = 3  # the steps left; a run has failed when this is not positive
NEGATIVE = 4  # when a compartment was first negative, or infinity
JUMPED = 5  # 1 if a pulse or noise is due
SPAN = 6  # the length of time whose noise is due, or 0
RTOL = 7
ATOL = 8
ATOL_EMPTY = 9  # the absolute tolerance of a compartment that is exactly 0
NOISE_STEP = 10  # the longest span
STATE = 11
# Then come, in order: the state, the constants, the slope of each compartment, a normal variate
# for each compartment, and for each clock a 1 if it is due. A run brings the rows from RTOL to
# its last constant with it.

STEP, JUMP = 0, 1  # what a kernel can be asked to do

LANE = np.dtype(
    [
        ("run", "i8"),
        ("output", "i8"),  # the next output time
        ("switch", "i8"),  # the next switch time
        ("increments", "i8"),  # how many noise increments are left before the goal
        ("goal", "f8"),  # the next output, pulse or switch
        ("span", "f8"),  # the time between increments
        ("random", "u8"),  # the state of the run's generator
    ]
)


class Job(NamedTuple):
    """Some runs for one thread, with the space to work in and to write the results to."""

    kernel: int  # its address
    size: int  # of the state
    noises: int
    bound: float  # on the state's size
    times: Any
    starts: Any  # (runs, rows from RTOL on)
    seeds: Any  # (runs)
    clocks: Any  # (runs, clocks, 2): the first time and the period; the pulses come first
    switches: Any  # (groups, switches): further stops, each row ending with infinity
    groups: Any  # (runs): the row of `switches`
    values: Any  # (runs, times, size)
    negative_at: Any  # (runs)
    diverged_at: Any  # (runs)
    work: Any  # (rows, lanes)
    ticks: Any  # (clocks, lanes): how many periods of each clock have passed
    lanes: Any  # (lanes) of LANE
    halt: Any  # one flag, which the caller sets to end all jobs early
