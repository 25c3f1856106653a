"""Iraq's daily COVID-19 counts. They have no stated licence, so we fetch them and ship none.

`python -m epilib.papers.data` downloads the file, and prints where it is.
"""

import logging
import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pooch

from epilib.model.budget import OutOfTime, within
from epilib.model.errors import EpilibError, InputError

if TYPE_CHECKING:
    import pandas as pd

FILE = "worldometer_coronavirus_daily_data.csv.zip"
URL = (
    "https://raw.githubusercontent.com/lokesh18541/Data-Engineer-Training/"
    f"f9ffd81c7d20f2be4daaaba43c012bade55a9992/{FILE}"
)
SHA256 = "16453b08fbe0347fe87cf1972744ef389106b29af1da48b79d9b693b9f91d962"
SILENCE = 5.0  # seconds to wait for the server
DEADLINE = 60.0  # seconds for the whole download
_COLUMNS = {
    "cumulative_total_cases": "cases",
    "active_cases": "active",
    "cumulative_total_deaths": "deaths",
}


class Unavailable(EpilibError):
    """There is no copy of the counts, and none could be downloaded."""


def local_copy() -> Path | None:
    """The file that `fetch` would read with no download. Its checksum is not looked at."""
    folder = os.environ.get("EPILIB_DATA", pooch.os_cache("epilib"))
    path = Path(folder, FILE).expanduser()
    return path if folder and path.is_file() else None


def fetch() -> Path:
    """The file, with its checksum verified. Nothing is downloaded when EPILIB_DATA is set."""
    if path := local_copy():
        return _verified(path)
    if "EPILIB_DATA" in os.environ:
        raise _unavailable("EPILIB_DATA names no folder with a copy", "unset it and run")
    return _download()


def iraq() -> "pd.DataFrame":
    """Cumulative `cases`, `deaths` and `recovered`, and current `active` cases, by date.

    Raises Unavailable when there is no copy to be had, and InputError when the copy is damaged.
    """
    import pandas as pd

    rows = pd.read_csv(fetch(), usecols=["date", "country", *_COLUMNS])
    rows = rows[rows["country"] == "Iraq"]
    counts = rows.set_index(pd.to_datetime(rows["date"], format="%Y-%m-%d")).sort_index()
    counts = counts[list(_COLUMNS)].rename(columns=_COLUMNS)
    return counts.assign(recovered=counts["cases"] - counts["deaths"] - counts["active"])


def _verified(path: Path) -> Path:
    try:
        found = pooch.file_hash(str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Allow reading it.") from None
    if found != SHA256:
        raise InputError(
            f"{path} is damaged, or is another version: its SHA-256 is {found}, not {SHA256}. "
            f"Delete it, or replace it with {URL}"
        )
    return path


def _download() -> Path:
    import requests

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)  # Pooch reports on stderr, which would fail the book
    downloader = pooch.HTTPDownloader(timeout=SILENCE)
    try:
        retrieve = partial(pooch.retrieve, URL, SHA256, FILE, downloader=downloader)
        folder = pooch.os_cache("epilib")
        return Path(within(DEADLINE, "the download", retrieve, folder, clock=time.monotonic))
    except (requests.Timeout, OutOfTime) as error:
        raise _unavailable("the download timed out") from error
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "with an error")
        raise _unavailable(f"the server answered {status}") from error
    except requests.RequestException as error:
        raise _unavailable("the connection to the server failed") from error
    except ValueError as error:
        raise _unavailable("the download had the wrong checksum and was discarded") from error
    except OSError as error:
        remedy = "make it writable and run"
        raise _unavailable("the cache folder cannot be written", remedy) from error
    finally:
        logger.setLevel(level)


def _unavailable(cause: str, remedy: str = "go online and run") -> Unavailable:
    return Unavailable(
        f"Iraq's counts are missing: {cause}. To get them, {remedy} "
        '"python -m epilib.papers.data", or see docs/data.md.'
    )


def main() -> int:
    """Fetch the file and print its path; exit with 2 and the reason if that fails."""
    try:
        print(fetch())
    except EpilibError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
