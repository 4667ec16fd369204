"""The rounds on offer: those that ship, and those in a user's folders.

A round is a folder with an index and one file for each place. A released round never changes, so a
link that names one keeps its numbers.
"""

import gzip
import os
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Literal, TypeVar

from pydantic import ValidationError

from tbdash.countries.national.records import Record, Round, Stored
from tbdash.errors import InputError, quoted, unknown
from tbdash.history import History

# The folders live in the environment so that server workers see them too.
FOLDERS_VARIABLE = "TBDASH_ROUNDS"
# What a link means when it names no round.
FIRST_ROUND = "2025"
INDEX = "index"
SUFFIX = ".json.gz"
_SHIPPED = Path(__file__).with_name("data")

Kind = TypeVar("Kind", bound=Stored)
Estimate = Literal["best", "low", "high"]


def round_ids() -> list[str]:
    """Every round's id, oldest first."""
    return sorted(_folders())


def is_shipped(round_id: str) -> bool:
    """Whether a round of this name comes with tbdash."""
    return round_id in _finished_rounds(_SHIPPED)


def get_round(round_id: str) -> Round:
    """A round's places, credits and records of what has been reached."""
    found: Round = _cached(_folder(round_id) / f"{INDEX}{SUFFIX}", Round)
    return found


def get_record(code: str, round_id: str) -> Record:
    """One place, by its three-letter ISO code. No other place's file is read."""
    if code not in (places := get_round(round_id).places):
        raise unknown("country", code, places)
    found: Record = _cached(_folder(round_id) / f"{code}{SUFFIX}", Record)
    return found


def get_history(code: str, round_id: str, estimate: Estimate = "best") -> History:
    """A place's calibration to WHO's best estimates, or to their lower or upper bounds.

    A place that has no bounds gives its best estimates for all three.
    """
    return history_of(get_record(code, round_id), get_round(round_id).defaults, estimate)


def history_of(record: Record, defaults: dict[str, float], estimate: Estimate = "best") -> History:
    """`get_history` for a record in hand, with the model's defaults at the time."""
    fit = {"low": record.low, "high": record.high}.get(estimate) or record.fit
    values = {name: value for name, value in defaults.items() if name not in fit.paths}
    return History(
        code=record.code,
        name=record.name,
        round=record.round,
        begin=record.begin,
        present=record.present,
        start=fit.start,
        values=values | fit.values,
        paths=fit.paths,
    )


def read_stored(path: Path, kind: type[Kind]) -> Kind:
    """One of a round's files. Raises `InputError` if it is missing or damaged."""
    try:
        return kind.model_validate_json(gzip.decompress(path.read_bytes()))
    except (OSError, EOFError, zlib.error, ValidationError):
        raise InputError(
            f"{quoted(path.name)} of the round {quoted(path.parent.name)} is missing or damaged: "
            "run tbdash calibrate-all again"
        ) from None


def write_stored(path: Path, content: Stored) -> None:
    """Write a file whole or not at all. The same content gives the same bytes."""
    partial = path.with_suffix(".partial")
    partial.write_bytes(gzip.compress(content.model_dump_json().encode(), mtime=0))
    partial.replace(path)


@lru_cache(maxsize=64)
def _cached(path: Path, kind: type[Kind]) -> Kind:
    return read_stored(path, kind)


def _folder(round_id: str) -> Path:
    folders = _folders()
    if round_id not in folders:
        raise unknown("data round", round_id, sorted(folders))
    return folders[round_id]


def _folders() -> dict[str, Path]:
    return _rounds_in(os.environ.get(FOLDERS_VARIABLE, ""))


@lru_cache(maxsize=4)
def _rounds_in(listed: str) -> dict[str, Path]:
    """A user's round wins over a shipped one of the same name."""
    found = _finished_rounds(_SHIPPED)
    for folder in filter(None, listed.split(os.pathsep)):
        if not (own := _finished_rounds(Path(folder).resolve())):
            raise InputError(
                f"{FOLDERS_VARIABLE}: {quoted(folder)} holds no finished round; name the folder "
                "that tbdash calibrate-all had as its --output"
            )
        found |= own
    return found


def _finished_rounds(folder: Path) -> dict[str, Path]:
    return {index.parent.name: index.parent for index in folder.glob(f"*/{INDEX}{SUFFIX}")}
