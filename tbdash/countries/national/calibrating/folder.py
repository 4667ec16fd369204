"""The folder of a round that is being made. A run that was stopped goes on from what it holds."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from tbdash.countries.national.records import Record, Round
from tbdash.countries.national.rounds import INDEX, SUFFIX, read_stored, write_stored
from tbdash.errors import InputError, quoted
from tbdash.models.model import Model

_INPUTS = "inputs.txt"
# The year comes first, because the newest round is the last in order.
_ROUND_ID = re.compile(r"[0-9]{4}[a-z0-9-]{0,20}")


class RoundFolder:
    """It takes records that are made from one set of files and one model, and no others."""

    def __init__(
        self, output: Path, round_id: str, files: Mapping[str, Path], model: Model
    ) -> None:
        if not _ROUND_ID.fullmatch(round_id):
            raise InputError(
                "a round is named by a year, which up to 20 small letters, digits and hyphens may "
                f"follow, as in 2026-june; not {quoted(round_id)}"
            )
        self.path = output / round_id
        digests = {
            key: hashlib.sha256(file.read_bytes()).hexdigest() for key, file in files.items()
        }
        inputs = "".join(
            f"{key} {each}\n" for key, each in {"model": model.digest, **digests}.items()
        )
        with self._writing():
            self.path.mkdir(parents=True, exist_ok=True)
            noted = self.path / _INPUTS
            if not any(self.path.glob(f"*{SUFFIX}")):
                noted.write_text(inputs, encoding="ascii")
            elif not noted.exists() or noted.read_text("ascii", "replace") != inputs:
                raise InputError(
                    f"{quoted(self.path)} holds a round that was made from other files or another "
                    "model, and links may name it; choose another --round or --output"
                )

    def finished(self) -> dict[str, Record]:
        """The records so far, by code. One that is damaged is left to be made again."""
        records = {}
        for file in self.path.glob(f"[A-Z][A-Z][A-Z]{SUFFIX}"):
            with suppress(InputError):
                record = read_stored(file, Record)
                if (record.code + SUFFIX, record.round) == (file.name, self.path.name):
                    records[record.code] = record
        return records

    def add(self, record: Record) -> None:
        with self._writing():
            write_stored(self.path / f"{record.code}{SUFFIX}", record)

    def finish(self, index: Round) -> None:
        """Only a folder with an index is offered as a round."""
        with self._writing():
            write_stored(self.path / f"{INDEX}{SUFFIX}", index)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{quoted(self.path)} cannot be written: {error.strerror}") from None
