"""Read a table of observations from a file as people save it. Nothing is guessed in silence."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from epilib.model.errors import InputError, place, suggestion
from epilib.tables.cells import Cell, Row, missing, option
from epilib.tables.dates import ORDERS
from epilib.tables.headings import folded, named_as_time, position
from epilib.tables.layout import SAMPLE, Grid, find_table, is_value
from epilib.tables.numerals import marks_shown, read_numbers, readings
from epilib.tables.sheets import contents
from epilib.tables.times import is_time, read_times, time_column

REPEATS = ("sum", "mean", "first", "last")
_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_DELIMITERS = {"tab": "\t", r"\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SUMMARY = re.compile(r"(grand |sub ?)?(totals?|totale|sum|summe|gesamt|mean|average)\b")


def read_table(
    source: Any,
    columns: Sequence[str] | None = None,
    *,
    time: str | None = None,
    where: Mapping[str, str] | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    sheet: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    expected: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV or xlsx from a path, an open file or bytes, into a data frame for `fit`.

    The frame is indexed by the `time` column, in order, and has NaN in empty cells. It holds the
    `columns` named, in any letter case; by default, all that are mostly numbers. `where` keeps the
    rows with given cells, as in {"country": "Iraq"}. `attrs["notes"]` tells of any row that was
    left out, and any doubt that was settled.

    The other options settle what the file leaves open, and an error names the one that is needed.
    `dates` is "dmy", "mdy" or "ymd". `decimal` is "point" or "comma". `repeats` merges rows with
    the same time by "sum", "mean", "first" or "last". `expected` gives a column's rough first
    value, which tells whether 1.234 means a thousand.
    """
    for name, value, choices in (
        ("dates", dates, ORDERS),
        ("decimal", decimal, _DECIMALS),
        ("repeats", repeats, REPEATS),
    ):
        if value is not None and value not in choices:
            raise InputError(f"{name} cannot be {value!r}. {suggestion(str(value), choices)}")
    delimiter = _DELIMITERS.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f"the delimiter cannot be {delimiter!r}. Give one character, or tab.")
    names = list(dict.fromkeys([columns] if isinstance(columns, str) else columns or ()))
    decimal, where = _DECIMALS.get(decimal or ""), where or {}
    with place(os.fspath(source)) if isinstance(source, str | os.PathLike) else nullcontext():
        wanted = [*names, *where, *([] if time is None else [time])]
        grid = _select(find_table(contents(source), wanted, encoding, delimiter, sheet), where)
        chosen = {name: position(name, grid.headings) for name in names}
        if time is None:
            clock = time_column(grid, list(chosen.values()), dates)
        else:
            clock = position(time, grid.headings)
        if clock in chosen.values():
            raise InputError(f"column {time!r} is both the time and observed. Name two columns.")
        chosen = chosen or _numeric_columns(grid, clock)
        grid, notes = _data_rows(grid, clock, list(chosen.values()))
        frame = _frame(grid, clock, chosen, dates, decimal, expected or {}, notes)
        title = frame.index.name
        if time is None and frame.index.dtype.kind == "f" and not named_as_time([title]):
            notes.append(f"column {title!r} was taken as the time; --time changes that.")
        frame.attrs["notes"] = notes
        return _merge(frame, grid, clock, repeats)


def _select(grid: Grid, where: Mapping[str, str]) -> Grid:
    for name, wanted in where.items():
        i = position(name, grid.headings)
        texts = {row.cells[i]: str(row.cells[i]).removesuffix(".0") for row in grid.rows}
        kept = {value for value, text in texts.items() if folded(text) == folded(wanted)}
        if not kept:
            hint = suggestion(str(wanted), list(texts.values())[:500])
            raise InputError(f"no row has {wanted!r} in column {name!r}. {hint}")
        grid = grid._replace(rows=[row for row in grid.rows if row.cells[i] in kept])
    return grid


def _numeric_columns(grid: Grid, clock: int) -> dict[str, int]:
    chosen = {}
    for i, heading in enumerate(grid.headings):
        filled = [cell.value for cell in grid.column(i) if not missing(cell.value)][:SAMPLE]
        if heading and i != clock and 2 * sum(bool(readings(v)) for v in filled) > len(filled):
            chosen[heading] = position(heading, grid.headings)
    if not chosen:
        raise InputError("no column but the time holds numbers. Add the observations.")
    return chosen


def _data_rows(grid: Grid, clock: int, columns: list[int]) -> tuple[Grid, list[str]]:
    """Leave out units, remarks and totals: rows with no time, and no number that could be data."""

    def is_data(row: Row) -> bool:
        if is_time(stamp := row.cells[clock]):
            return True
        if any(_SUMMARY.match(folded(cell)) for cell in (stamp, row.cells[0])):
            return False
        mistyped = re.fullmatch(r"\d\S*", str(stamp))
        return bool(mistyped) or any(is_value(row.cells[i]) for i in columns)

    kept = [is_data(row) for row in grid.rows]
    if not any(kept):
        raise InputError("it has no rows of data under its header. Add them.")
    headed = [folded(grid.headings[i]) for i in (clock, *columns)]
    for row, keep in list(zip(grid.rows, kept, strict=True))[kept.index(True) :]:
        again = [] if keep else [folded(row.cells[i]) for i in (clock, *columns)]
        if again and again[0] == headed[0] != "" and again != headed:
            raise InputError(f"row {row.number} starts a second table. Keep one in the file.")
    left = [str(row.number) for row, keep in zip(grid.rows, kept, strict=True) if not keep]
    listed = ", ".join(left[:10]) + (f" and {len(left) - 10} more" if left[10:] else "")
    notes = [f"left out as text or totals: row {listed}."] if left else []
    return grid._replace(rows=[r for r, keep in zip(grid.rows, kept, strict=True) if keep]), notes


def _likely_mark(grid: Grid, cells: Sequence[Cell]) -> str | None:
    """The decimal mark that other columns show, or else the one that goes with the delimiter."""
    shown = marks_shown(zip(*(row.cells for row in grid.rows[:SAMPLE]), strict=True))
    if shown:
        return shown.pop() if len(shown) == 1 else None
    commas = any("," in str(cell.value) for cell in cells)
    if grid.delimiter == ";":
        return "," if commas else None
    return "." if grid.delimiter == "," else None


def _frame(
    grid: Grid,
    clock: int,
    chosen: Mapping[str, int],
    order: str | None,
    decimal: str | None,
    expected: Mapping[str, float],
    notes: list[str],
) -> pd.DataFrame:
    """The values, in the file's order. Doubts that were settled are added to `notes`."""
    title, cells = grid.headings[clock] or "t", grid.column(clock)
    with place(f"column {title!r}"):
        index, note = read_times(cells, order, decimal, _likely_mark(grid, cells))
    notes += [note] if note else []
    by_time, values = np.argsort(index, kind="stable"), {}
    for name, i in chosen.items():
        column = grid.column(i)
        cells = [column[row] for row in by_time]
        with place(f"column {grid.headings[i]!r}"):
            read, note = read_numbers(cells, decimal, _likely_mark(grid, cells), expected.get(name))
        values[name] = np.array(read)[np.argsort(by_time)]
        notes += [note] if note else []
    return pd.DataFrame(values, index.rename(title))


def _merge(frame: pd.DataFrame, grid: Grid, clock: int, repeats: str | None) -> pd.DataFrame:
    """One row for each time, in order."""
    if frame.index.is_unique:
        return frame.sort_index()
    if repeats is None:
        second = int(frame.index.duplicated().argmax())
        first = int((frame.index == frame.index[second]).argmax())
        raise grid.column(clock)[second].error(
            f"is given twice: row {grid.rows[first].number} has the same time. Drop one, merge "
            f"them with {option('repeats', '|'.join(REPEATS))}, or keep one series with "
            f"{option('where', 'COLUMN=VALUE')}."
        )
    groups = frame.groupby(level=0)
    merged = groups.agg(repeats)
    if repeats == "sum":  # a total that lacks a part is missing, not small
        merged = merged.mask(frame.isna().groupby(level=0).any())
    merged.attrs = frame.attrs
    return merged
