"""Making a round: every place in WHO's estimates, calibrated and written to a folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, get_args

from tbdash.countries.national.calibrating.files import TERMS, about_missing, credits_for
from tbdash.countries.national.calibrating.folder import RoundFolder
from tbdash.countries.national.calibrating.reached import reached_by
from tbdash.countries.national.calibrating.tables import Tables
from tbdash.countries.national.calibrating.workers import Failure, calibrate_each
from tbdash.countries.national.records import MODEL, Caution, Measure, Record, Round
from tbdash.countries.national.rounds import is_shipped
from tbdash.errors import SolveError
from tbdash.models.catalog import shipped_model
from tbdash.progress import Progress, silently

# The share of the time that reading a place's figures takes, against calibrating it.
_READING = 0.1


@dataclass(frozen=True)
class Summary:
    """What a run left in `folder`. `resumed` counts the records that an earlier run had made."""

    folder: Path
    records: list[Record]
    resumed: int
    failures: list[Failure]
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        errors = {
            measure: [each.errors[measure] for each in self.records if measure in each.errors]
            for measure in get_args(Measure)
        }
        cautions = {
            caution: [each.code for each in self.records if caution in each.cautions]
            for caution in get_args(Caution)
        }
        return {
            "round": self.folder.name,
            "folder": str(self.folder),
            "places": len(self.records),
            "resumed": self.resumed,
            "failed": dict(self.failures),
            "median_errors": {key: round(median(each), 4) for key, each in errors.items() if each},
            "cautions": {key: codes for key, codes in cautions.items() if codes},
        }


def build_round(
    files: Mapping[str, Path],
    output: Path,
    *,
    round_id: str | None = None,
    places: Iterable[str] = (),
    cores: int = 1,
    progress: Progress = silently,
) -> Summary:
    """Calibrate whichever places the round's folder still lacks, and write its index.

    Args:
        files: The file of each source, as `find_files` gives them.
        output: The folder in which the round's own is made.
        round_id: The round's name in links. The default is the year of WHO's report.
        places: Names or codes, if only some places are wanted.
        cores: The most processes to work in.
        progress: Called now and then with the share of the work done, from 0 to 1.

    Returns:
        A `Summary` of all the records in the folder.
    """
    tables, model = Tables(files), shipped_model(MODEL)
    wanted = sorted({tables.find_code(each) for each in places} or tables.places)
    round_id = str(tables.year) if round_id is None else round_id
    folder = RoundFolder(output, round_id, files, model)
    records = folder.finished()
    resumed, lacking = len(records), [code for code in wanted if code not in records]

    # Every figure is read first, so that a mistake in a file is reported early.
    evidence, failures = [], []
    for code in lacking:
        evidence.append(tables.evidence(code))
        progress(_READING * len(evidence) / len(lacking))
    for done, result in enumerate(calibrate_each(evidence, round_id, cores), start=1):
        if isinstance(result, Failure):
            failures.append(result)
        else:
            folder.add(result)
            records[result.code] = result
        progress(_READING + (1 - _READING) * done / len(lacking))
    failures.sort()
    if not records:
        raise SolveError(_about(failures[:1], tables)[0])

    kept = [records[code] for code in tables.places if code in records]
    is_whole = len(kept) + len(failures) == len(tables.places)
    index = Round(
        id=round_id,
        places={each.code: tables.places[each.code] for each in kept},
        defaults=model.defaults,
        # A few places say nothing of the most that any has reached.
        reached=reached_by(kept) if is_whole else {},
        credits=credits_for(files, tables.year),
        terms=TERMS,
    )
    folder.finish(index)
    notes = [*tables.notes, *about_missing(files), *_about(failures, tables)]
    if is_shipped(round_id):
        notes.append(
            f"A round named {round_id} ships with tbdash. Where this one is offered, it takes that "
            "one's place, in links too; --round gives it a name of its own."
        )
    return Summary(folder.path, kept, resumed, failures, notes)


def _about(failures: Sequence[Failure], tables: Tables) -> list[str]:
    return [
        f"{tables.places[code].name} is left out, as the model cannot follow its figures: {cause}."
        for code, cause in failures
    ]
