"""Reading a file the size and shape of WHO's burden estimates, and one ten times as large."""

import gzip
import io
import tracemalloc
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.timing import Row, median_seconds, milliseconds
from tbdash.data import read_dataset
from tbdash.data.limits import LIMITS, MEGABYTE
from tbdash.errors import InputError

PLACES, YEARS, MEASURES = 217, range(2000, 2025), 15


def made_up_file(places: int) -> bytes:
    """Made up, because WHO's own may not be kept in the project."""
    stems = ["e_inc_100k", *(f"measure{number}" for number in range(1, MEASURES))]
    columns = [stem + ending for stem in stems for ending in ("", "_lo", "_hi")]
    lines = [",".join(["country", "iso2", "iso3", "g_whoregion", "year", *columns])]
    random = np.random.default_rng(0)
    for place in range(places):
        for year in YEARS:
            values = ",".join(f"{each:.2g}" for each in random.uniform(0, 30, len(columns)))
            lines.append(f'"Place {place}","P{place}","PP{place}","AFR",{year},{values}')
    return "\n".join(lines).encode()


def read(content: bytes) -> None:
    read_dataset(content, "file").series("Place 100")


def refuse(content: bytes) -> None:
    with suppress(InputError):
        read_dataset(content, "file")
        raise AssertionError("the file was not refused")


def peak_bytes(content: bytes) -> int:
    tracemalloc.start()
    read(content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def measure() -> Iterator[Row]:
    import pandas as pd

    one, ten = made_up_file(PLACES), made_up_file(10 * PLACES)
    small, large = (median_seconds(partial(read, content), 5) for content in (one, ten))
    plain = median_seconds(lambda: pd.read_csv(io.BytesIO(one)), 5)
    yield Row(
        f"Reading a file like WHO's ({len(one) / MEGABYTE:.1f} MB)",
        milliseconds(small),
        f"`pandas.read_csv`: {milliseconds(plain)}",
        f"{small / plain:.1f} times",
    )
    yield Row(
        "Reading ten times that file",
        milliseconds(large),
        f"that file: {milliseconds(small)}",
        f"{large / small:.1f} times",
        "at most 13 times",
        large <= 13 * small,
    )
    less, more = peak_bytes(one), peak_bytes(ten)
    yield Row(
        "Peak memory for ten times that file",
        f"{more / MEGABYTE:.0f} MB",
        f"that file: {less / MEGABYTE:.0f} MB",
        f"{more / less:.1f} times",
        "at most 13 times",
        more <= 13 * less,
    )
    too_large = {
        "too many rows": b"year,cases\n" + b"2000,1\n" * (4 * LIMITS.rows),
        "too large unpacked": gzip.compress(bytes(2 * LIMITS.unpacked), 1),
    }
    for cause, content in too_large.items():
        seconds = median_seconds(partial(refuse, content), 3)
        yield Row(
            f"Refusing a file: {cause}",
            milliseconds(seconds),
            f"reading ten times WHO's: {milliseconds(large)}",
            f"{seconds / large:.2f} times",
            "under 1",
            seconds < large,
        )
