"""The errors that epilib raises on purpose."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

WHO_IS_INFECTED = 'Give --infected E,I, or a list such as infected = ["E", "I"].'
UNDEFINED = (
    "Look for a division by zero, or a root or logarithm of a number below 0. For a switch at the "
    "time T, write step(t - T)."
)


class EpilibError(Exception):
    """Base class. The message names the cause, the place and the remedy."""


class InputError(EpilibError, ValueError):
    """A model, a file or an argument cannot be used as given."""


class SolverError(EpilibError, RuntimeError):
    """A computation failed, or ran past its budget."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists some."""
    names = list(known)
    close = [k for k in names if k.casefold() == name.casefold()] or get_close_matches(name, names)
    if close:
        return f"Did you mean {close[0]!r}?"
    if not names:
        return "There are none to choose from."
    return f"The choices are {few([k[:64] for k in names], 24 if len(names) <= 24 else 10)}."


def few(items: Sequence[str], most: int = 10) -> str:
    """The first few, and how many more there are."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")


@contextmanager
def place(where: str) -> Iterator[None]:
    """Prefix any input error raised inside with the place it came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
