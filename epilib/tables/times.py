"""The time column of a table: which it is, and what it says."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from epilib.model.errors import InputError
from epilib.tables import dates, numerals
from epilib.tables.cells import Cell, Value, missing, option
from epilib.tables.headings import named_as_time, which_time
from epilib.tables.layout import SAMPLE, Grid

_UNIT = re.compile(r"^(?:day|week|d|t) ?(?=-?\d)|(?<=\d) ?(?:days?|d)$", re.IGNORECASE)
_CODES = {  # dates that pass for numbers: what they look like, and the ways to read them
    r"\d\d?\.\d\d": ("2000.%d.%m", "2000.%m.%d"),
    r"(19|20)\d\d\.\d\d": ("%Y.%m",),
    r"\d{6}": ("%y%m%d", "%d%m%y", "%m%d%y"),
}


def _number(value: Value) -> Value:
    """Day 3 as 3."""
    return _UNIT.sub("", value) if isinstance(value, str) else value


def is_time(value: Value) -> bool:
    return bool(dates.readings(value) or numerals.readings(_number(value)))


def time_column(grid: Grid, observed: Sequence[int], order: str | None) -> int:
    """The column headed as time, or the one of dates; or else the only one left."""
    sample = Grid(grid.headings, grid.rows[:SAMPLE], grid.delimiter)
    others = {i: sample.column(i) for i in range(len(grid.headings)) if i not in observed}
    usable = [i for i, cells in others.items() if any(is_time(cell.value) for cell in cells)]
    named = [i for i in named_as_time(grid.headings) if i in others]
    dated, found = [i for i in usable if _are_dates(others[i])], [i for i in named if i in usable]
    if not set(found) & set(dated):  # a day of the month must not hide the dates beside it
        found += [i for i in dated if not found or len({c.value for c in others[i]}) > 1]
    found = found or named or usable
    likely = set(found) <= {*named, *dated}
    if len(found) == 1 or (found and likely and _agree(sample, found, order)):
        return found[0]
    raise which_time([grid.headings[i] for i in found] or grid.headings)


def _agree(grid: Grid, columns: list[int], order: str | None) -> bool:
    """Whether several columns, such as a date and a day number, tell the same time."""
    rows = [row for row in grid.rows if all(is_time(row.cells[i]) for i in columns)]
    elapsed = set()
    for i in columns:
        try:
            index, _ = read_times(grid._replace(rows=rows).column(i), order, None, None)
        except InputError:
            return False
        unit = pd.Timedelta(days=1) if isinstance(index, pd.DatetimeIndex) else 1
        elapsed.add(tuple((index - index.min()) / unit))
    return bool(rows) and len(elapsed) == 1


def _are_dates(cells: Sequence[Cell]) -> bool:
    """Whether dates outnumber numbers. 20220131 is both, and counts as a date."""
    values = [cell.value for cell in cells[:SAMPLE]]
    dated = [bool(dates.readings(_compact(value))) for value in values]
    plain = [v for v, date in zip(values, dated, strict=True) if not date and is_time(v)]
    return sum(dated) > len(plain)


def _compact(value: Value) -> Value:
    """A workbook keeps 20220131 as a number."""
    return f"{value:.0f}" if isinstance(value, float) and value >= 1e7 and not value % 1 else value


def read_times(
    cells: Sequence[Cell], order: str | None, decimal: str | None, likely: str | None
) -> tuple[pd.Index, str]:
    """The times as dates or numbers, and a note if a doubt had to be settled."""
    for cell in cells:
        if missing(cell.value):
            raise InputError(f"row {cell.row} has values but no time. Fill it in, or drop the row.")
    if _are_dates(cells) or not any(is_time(cell.value) for cell in cells):
        found, note = dates.read_dates([Cell(n, _compact(value)) for n, value in cells], order)
        return pd.DatetimeIndex(found), note
    values, note = numerals.read_numbers([Cell(n, _number(v)) for n, v in cells], decimal, likely)
    _check_codes(cells, values, decimal)
    return pd.Index(values), note


def _check_codes(cells: Sequence[Cell], values: list[float], decimal: str | None) -> None:
    """Refuse numbers that are dates in disguise, and so do not count time evenly."""
    coded = all(190000 < t < 210000 and 1 <= t % 100 <= 53 for t in values)
    if coded and len({t // 100 for t in values}) > 1:
        raise cells[0].error(
            "looks like a year joined to a week or month, which does not count evenly. Write "
            "2022-W05 for a week, or 2022-05 for a month."
        )
    if all(1e9 < t < 2e9 or 1e12 < t < 2e12 for t in values):
        raise cells[0].error("looks like a Unix time. Write dates as in 2022-01-31, or count days.")
    texts = [
        str(cell.value if cell.value != t else f"{t:.10g}")
        for cell, t in zip(cells, values, strict=True)
    ]
    for shape, layouts in _CODES.items():
        if decimal or not all(re.fullmatch(shape, text) for text in texts):
            continue
        padded = any(re.match(r"0\d\.", text) for text in texts)  # nobody writes 1.5 as 01.50
        for days in filter(None, (_days(texts, layout) for layout in layouts)):
            if padded or 1.2 * _unevenness(days) < _unevenness(values):
                raise cells[0].error(
                    "looks like a shortened date. Write it in full, as in 2022-01-31; or, if it is "
                    f"a number, give {option('decimal', 'point')}."
                )


def _days(texts: list[str], layout: str) -> list[float]:
    """The day numbers, if every text is a date in this layout. A missing year is a leap year."""
    year = "2000." * layout.startswith("2000.")
    try:
        return [
            datetime.strptime(year + t, layout.replace("2000", "%Y")).toordinal() for t in texts
        ]
    except ValueError:
        return []


def _unevenness(times: list[float]) -> float:
    steps = np.diff(np.unique(times))
    return float(steps.max() / steps.min()) if steps.size else 1
