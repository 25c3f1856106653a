"""The progress bar of long work."""

import os
import sys

from tqdm import tqdm

PATIENCE = 2.0  # seconds before a bar appears


def progress(total: int, what: str, terminal_only: bool = False) -> tqdm:
    """A bar on standard error, which the book's build hides by setting EPILIB_BOOK."""
    hidden = "EPILIB_BOOK" in os.environ or (terminal_only and not sys.stderr.isatty())
    delay = 0 if terminal_only else PATIENCE
    return tqdm(total=total, desc=what, disable=hidden, delay=delay, miniters=0, leave=False)
