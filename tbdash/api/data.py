"""Reading the tables that people have."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from tbdash.api.basics import data_frame
from tbdash.data import read_file
from tbdash.data.fetch import DEFAULT_TIMEOUT, WHO_ADDRESS, WHO_FILES, fetch_who_files

if TYPE_CHECKING:
    import pandas as pd


def read_data(
    file: str | os.PathLike[str],
    place: str | None = None,
    column: str | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    repeated: Literal["sum", "mean", "first", "last"] | None = None,
) -> "pd.DataFrame":
    """One series, indexed by year: `value`, with `low` and `high` where the file has them.

    `attrs` holds the `place`, the `column` and any `notes`. Where the file leaves something open,
    this raises `AmbiguityError`, whose `key` is the keyword that settles it.
    """
    dataset = read_file(file, sheet=sheet, encoding=encoding, decimal=decimal, repeated=repeated)
    series = dataset.series(place, column)
    frame = data_frame(series.arrays, "year")
    frame.attrs = {"place": series.place, "column": series.column, "notes": series.notes}
    return frame


def fetch_data(
    folder: str | os.PathLike[str] = ".",
    files: Iterable[str] = tuple(WHO_FILES),
    *,
    url: str = WHO_ADDRESS,
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Path]:
    """Download WHO's current round, with a note of its source and terms, and return the paths."""
    return fetch_who_files(folder, [files] if isinstance(files, str) else files, url, timeout)
