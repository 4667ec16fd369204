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
    dates: Literal["day-first", "month-first"] | None = None,
    dashes: Literal["missing", "zero"] | None = None,
    year_start: int | None = None,
) -> "pd.DataFrame":
    """Read one series from a CSV file or a workbook, whatever its layout.

    The keywords are needed only where the file leaves something open.

    Args:
        file: The file's path.
        place: A name or a code, if the file has several places.
        column: A heading, if the file has several series.
        sheet: The sheet of a workbook.
        encoding: The code page of a text file, such as "cp1252".
        decimal: The decimal mark, where a number such as 1,234 could be read either way.
        repeated: What to do with several rows for one place and period.
        dates: The order in a date such as 03/04/2015.
        dashes: What a dash in a cell stands for.
        year_start: The month, from 1 to 12, in which a fiscal year begins.

    Returns:
        A table indexed by year: `value`, with `low` and `high` where the file has them. Rows of
        months, spans or days also have their `start` and `end`, in decimal years. `attrs` holds the
        `place`, the `column`, and `notes` on whatever was left out, merged or assumed.

    Raises:
        AmbiguityError: The file leaves something open. Its `key` is the keyword that settles it.
    """
    dataset = read_file(
        file,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        repeated=repeated,
        dates=dates,
        dashes=dashes,
        year_start=year_start,
    ).arranged_for(place, [column])
    series = dataset.series(place, column)
    frame = data_frame(series.arrays, "year")
    notes = (*dataset.notes, *series.notes)
    frame.attrs = {"place": series.place, "column": series.column, "notes": notes}
    return frame


def fetch_data(
    folder: str | os.PathLike[str] = ".",
    files: Iterable[str] = tuple(WHO_FILES),
    *,
    url: str = WHO_ADDRESS,
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Path]:
    """Download WHO's current round of TB data, with a note of its source and terms.

    Args:
        folder: Where to save the files.
        files: Any of "estimates", "outcomes" and "dictionary".
        url: The address of WHO's service.
        timeout: The seconds to wait for it.

    Returns:
        The paths of the saved files.
    """
    return fetch_who_files(folder, [files] if isinstance(files, str) else files, url, timeout)
