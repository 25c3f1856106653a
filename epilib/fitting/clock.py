"""From a column of times or dates to the model's t."""

import numbers
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epilib.model.errors import InputError
from epilib.model.numeric import Array
from epilib.tables import dates, weeks
from epilib.tables.headings import unit_named

DAY = pd.Timedelta(days=1)
SHIFT = 4 / 24  # daily reports come within this of their usual hour


class Clock(NamedTuple):
    """Each row's t, which is 0 at the `origin`. The `unit` is empty where nothing tells it."""

    t: Array
    unit: str
    origin: str
    heading: str
    notes: list[str]

    @property
    def axis(self) -> str:
        """What t means, for a figure."""
        since = self.origin.rpartition(" = ")[2]
        if " = " not in self.origin:
            return f"{self.unit}s since {since}"
        return (self.heading if since == "0" else f"{self.heading} − {since}").replace("$", r"\$")

    def __str__(self) -> str:
        unit = f"{self.unit}s" if self.unit else f"the unit of column {self.heading!r}"
        return f"Time is in {unit}, and t = 0 is at {self.origin}."


def dated(stamps: pd.Series, start: Any, whole_days: bool) -> Clock:
    """Days since `start`, or since the earliest row. `whole_days` is for a map."""
    try:
        moments = pd.to_datetime(stamps, format="ISO8601").dt.tz_localize(None)
    except ValueError:
        raise InputError(
            "the times are neither numbers nor dates such as 2022-01-31. Convert them, or "
            "read the file with epilib.read_table."
        ) from None
    first, notes = moments.min(), []
    t = ((moments - first) / DAY).to_numpy()
    if (t % 1).any() and (days := _daily(t, moments, whole_days)) is not None:
        t = days
        notes.append(
            "The hour of the reports shifts, so they were taken as whole days apart. To keep the "
            "hours, give the times as numbers."
        )
    origin = first if start is None else _date(start, first)
    by_the_day = not (t % 1).any() and (start is None or origin == origin.normalize())
    if by_the_day:  # the hour of the reports is the hour of t = 0 too
        origin, first = origin.normalize(), first.normalize()
    text = f"{origin:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return Clock(t + (first - origin) / DAY, "day", text, str(stamps.name), notes)


def _daily(t: Array, moments: pd.Series, whole_days: bool) -> Array | None:
    """Whole days, if there is one report a day at nearly one hour or, for a map, at any."""
    off = t - t.round()
    if np.abs(off - np.median(off)).max() <= SHIFT and np.unique(t.round()).size == t.size:
        return t.round()
    days = moments.dt.normalize()
    return ((days - days.min()) / DAY).to_numpy() if whole_days and days.is_unique else None


def _date(start: Any, first: pd.Timestamp) -> pd.Timestamp:
    if isinstance(start, str) and (found := set(dates.readings(start.strip()).values())):
        if len(found) > 1:
            raise InputError(f"the start {start!r} is ambiguous. Write it as in 2022-01-31.")
        return pd.Timestamp(found.pop())
    if isinstance(start, np.datetime64) or hasattr(start, "year"):
        return pd.Timestamp(start).tz_localize(None)
    raise InputError(
        f"the rows have dates, from {first:%Y-%m-%d}, and the start {start!r:.60} is not one. "
        "Write it in the same way."
    )


def counted(t: Array, heading: str, start: Any, attrs: dict[Any, Any]) -> Clock:
    """The time since `start`, or since the earliest row, in the column's own unit."""
    calendar = attrs.get("weeks")
    origin = float(t.min()) if start is None else _number(start, calendar)
    # Rounding takes out the error of the subtraction, which could put a row before its pulse.
    digits = 13 - int(np.log10(max(np.abs(t).max(), abs(origin)) or 1))
    elapsed = (t - origin).round(digits)
    if calendar:
        return Clock(elapsed, "week", weeks.named(origin, calendar), heading, [])
    return Clock(elapsed, unit_named(heading), f"{heading} = {origin:.12g}", heading, [])


def _number(start: Any, calendar: weeks.Calendar | None) -> float:
    if calendar and (week := weeks.year_and_week(str(start).strip())):
        return weeks.position(*week, calendar)
    try:
        if np.isfinite(value := float(start if isinstance(start, str | numbers.Real) else "")):
            return value
    except ValueError:
        pass
    raise InputError(f"the rows' times are numbers, and the start {start!r:.60} is not. Give one.")
