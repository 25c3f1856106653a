"""The progress bar of long work."""

import os

from tqdm import tqdm

PATIENCE = 2.0  # seconds before a bar appears


def progress(total: int, what: str) -> tqdm:
    """A bar on standard error, which the book's build hides by setting EPILIB_BOOK."""
    hidden = "EPILIB_BOOK" in os.environ
    return tqdm(total=total, desc=what, disable=hidden, delay=PATIENCE, miniters=0, leave=False)
