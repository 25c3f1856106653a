"""How many processor cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

_QUOTAS = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])  # cgroups 2 and 1


def cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """Those that it may run on, or fewer if its container has a quota, as on Binder."""
    allowed = getattr(os, "sched_getaffinity", None)
    count = len(allowed(0)) if allowed else os.cpu_count() or 1
    for names in _QUOTAS:
        with suppress(OSError, ValueError, ZeroDivisionError):  # no limit reads "max" or -1
            quota, period = (int(n) for name in names for n in (cgroup / name).read_text().split())
            count = min(count, math.ceil(quota / period)) if quota > 0 else count
    return count
