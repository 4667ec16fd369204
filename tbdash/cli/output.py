"""What commands print."""

import csv
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import orjson

from tbdash.numerals import Array
from tbdash.progress import Progress


def print_json(document: object) -> None:
    """Arrays become lists, and numbers that are not finite become null."""
    print(orjson.dumps(document, default=lambda array: np.asarray(array).tolist()).decode())


def print_csv(columns: Mapping[str, Array]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*(column.tolist() for column in columns.values()), strict=True))


def print_warnings(warnings: Iterable[str]) -> None:
    """For output that has no room for them. They go to standard error, so a pipe stays clean."""
    for warning in warnings:
        print(f"tbdash: warning: {warning}", file=sys.stderr)


def print_table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    lines = [tuple(title.upper() for title in header), *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A function to call with the share done, from 0 to 1. It draws only on a terminal."""
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with tqdm(total=100, desc=label, disable=None, leave=False, bar_format=layout) as bar:

        def advance(done: float) -> None:
            bar.update(round(100 * done) - bar.n)

        yield advance
