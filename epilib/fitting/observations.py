"""The columns that a fit uses, as arrays in the order of time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epilib.model.errors import InputError, place
from epilib.model.model import Model
from epilib.model.numeric import Array
from epilib.tables.headings import matches, named_as_time, position, which_time


@dataclass(frozen=True, eq=False)
class Observations:
    """`values` is (quantities, rows), with NaN in missing cells; `t` starts at 0."""

    names: list[str]
    columns: list[str]
    t: Array
    values: Array
    axis: str  # what t means, for a figure


def observations(
    data: Any, model: Model, observe: Mapping[str, str] | None, time: str | None
) -> Observations:
    """Take the times and the observed columns from a data frame or a mapping."""
    frame = _frame(data)
    stamps, frame = _split_time(frame, time, list((observe or {}).values()))
    headings = [str(heading) for heading in frame.columns]
    observe = observe or {k: k for k in model.compartments if matches(k, headings)}
    if not observe:
        raise InputError(
            "no column is named after a compartment. Say what is observed, as in --observe "
            'I=cases (in Python, observe={"I": "cases"}).'
        )
    chosen = [position(column, headings) for column in observe.values()]
    values = np.array([_numbers(frame.iloc[:, i]) for i in chosen])
    for i, column in zip(chosen, values, strict=True):
        if np.isnan(column).all():
            raise InputError(f"column {headings[i]!r} has no values. Observe another.")
    t, axis = _elapsed(stamps)
    order = np.argsort(t, kind="stable")
    if (twice := np.flatnonzero(np.diff(t[order]) == 0)).size:
        raise InputError(
            f"the time {stamps.iloc[order[twice[0]]]} is given twice. Keep one row for each time."
        )
    names, columns = [str(name) for name in observe], [headings[i] for i in chosen]
    return Observations(names, columns, t[order], values[:, order], axis)


def _frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        return data.to_frame()
    if not isinstance(data, pd.DataFrame | Mapping):
        raise InputError(
            f"the data are a {type(data).__name__}. Give a data frame or a mapping of columns; "
            "epilib.read_table reads a file."
        )
    try:
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
    except ValueError:
        raise InputError("the columns differ in length. Fill missing cells with NaN.") from None


def _split_time(
    frame: pd.DataFrame, time: str | None, observed: list[str]
) -> tuple[pd.Series, pd.DataFrame]:
    """The time column (by default a named or dated index) and the others."""
    headings, index = [str(heading) for heading in frame.columns], frame.index
    if time is None and (index.name is not None or isinstance(index, pd.DatetimeIndex)):
        return index.to_series(), frame
    if time is not None and not matches(time, headings) and matches(time, [str(index.name)]):
        return index.to_series(), frame
    if time is None:
        found = [i for i in named_as_time(headings) if headings[i] not in observed]
        if len(found) != 1:
            raise which_time([headings[i] for i in found] or headings)
    else:
        found = [position(time, headings)]
    return frame.iloc[:, found[0]], frame.iloc[:, np.arange(len(headings)) != found[0]]


def _numbers(column: pd.Series) -> Array:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if (bad := np.flatnonzero(~np.isfinite(values) & column.notna().to_numpy())).size:
        raise InputError(
            f"column {column.name!r} has {str(column.iloc[bad[0]])!r:.40} at position {bad[0]}, "
            "which is not a finite number. Correct it, or put NaN for a missing value."
        )
    return values


def _elapsed(stamps: pd.Series) -> tuple[Array, str]:
    """The time since the earliest row, and its name."""
    if (blank := np.flatnonzero(stamps.isna())).size:
        raise InputError(f"the time at position {blank[0]} is missing. Give it, or drop the row.")
    kind = pd.api.types.infer_dtype(stamps)
    if kind.startswith("date") or kind == "string":
        try:
            dates = pd.to_datetime(stamps, format="ISO8601").dt.tz_localize(None)
        except ValueError:
            raise InputError(
                "the times are neither numbers nor dates such as 2022-01-31. Convert them, or "
                "read the file with epilib.read_table."
            ) from None
        days = (dates - dates.min()) / pd.Timedelta(days=1)
        return days.to_numpy(), f"days since {dates.min():%Y-%m-%d}"
    with place("the times"):
        t = _numbers(stamps / pd.Timedelta(days=1) if kind.startswith("timedelta") else stamps)
    # Rounding takes out the error of the subtraction, which could put a row before its pulse.
    digits = 13 - int(np.log10(np.abs(t).max() or 1))
    name = str(stamps.name).replace("$", r"\$")
    return (t - t.min()).round(digits), f"{name} − {t.min():g}" if t.min() else name
