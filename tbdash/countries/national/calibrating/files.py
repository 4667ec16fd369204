"""Finding the files that a round is made from, and crediting their publishers."""

import re
from collections.abc import Mapping
from datetime import date
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from tbdash.errors import InputError, quoted
from tbdash.prose import listed


class Source(NamedTuple):
    """One kind of file. `without` says what is assumed in its absence; if empty, it is needed."""

    pattern: str
    title: str
    credit: str
    without: str = ""


SOURCES = {
    "burden": Source(
        "TB_burden_countries*",
        "WHO's burden estimates",
        "World Health Organization, Global Tuberculosis Report {report}: TB burden estimates, from "
        "data that countries reported, accessed on {accessed}.",
    ),
    "population": Source(
        "wpp*population*",
        "the UN's population by age",
        "United Nations, World Population Prospects{revision}: population by age (CC BY 3.0 IGO).",
    ),
    "death_rates": Source(
        "wpp*death_rates*",
        "the UN's death rates by age",
        "United Nations, World Population Prospects{revision}: death rates (CC BY 3.0 IGO).",
    ),
    "ages": Source(
        "TB_burden_age_sex*",
        "WHO's cases by age",
        "World Health Organization: TB incidence by age and sex, accessed on {accessed}. "
        "Children's share of cases is worked out from it.",
        "children's share of cases is not fitted",
    ),
    "outcomes": Source(
        "TB_outcomes*",
        "WHO's treatment outcomes",
        "World Health Organization: TB treatment outcomes that countries reported, accessed on "
        "{accessed}. The share whose treatment fails is worked out from them.",
        "treatment fails as often as in the world",
    ),
    "hiv": Source(
        "*hiv_prevalence*",
        "HIV's prevalence at ages 15-49",
        "World Bank: prevalence of HIV at ages 15-49 (CC BY 4.0).",
        "HIV is inferred from TB cases alone",
    ),
    "art": Source(
        "art_coverage*",
        "ART coverage",
        "Our World in Data: coverage of antiretroviral therapy, used only to fit rates.",
        "ART follows a usual course",
    ),
    "bcg": Source(
        "bcg_coverage*",
        "BCG coverage",
        "WHO and UNICEF: BCG coverage, through Our World in Data.",
        "BCG coverage is assumed",
    ),
}
TERMS = (
    "WHO's figures are covered by WHO's terms for its data, and not by tbdash's licence. They are "
    "for public health purposes, with credit to WHO and to the countries that reported, unchanged, "
    "and not for commercial promotion. WHO does not endorse tbdash or its projections."
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_REVISION = re.compile(r"wpp(\d{4})", re.IGNORECASE)


def flag_for(key: str) -> str:
    """The command's flag that names a source's file."""
    return "--" + key.replace("_", "-")


def find_files(folder: Path, named: Mapping[str, Path]) -> dict[str, Path]:
    """The file of each source: the one that is `named`, or else the folder's only match."""
    try:
        present = sorted(each for each in folder.iterdir() if each.is_file())
    except OSError as error:
        raise InputError(f"the folder {quoted(folder)} cannot be read: {error.strerror}") from None
    found = {}
    for key, source in SOURCES.items():
        flag = flag_for(key)
        matches = [each for each in present if fnmatch(each.name.lower(), source.pattern.lower())]
        if key in named:
            found[key] = named[key]
        elif len(matches) == 1:
            found[key] = matches[0]
        elif matches:
            raise InputError(
                f"{len(matches)} files hold {source.title}: "
                f"{listed(quoted(each.name) for each in matches)}; choose one with {flag}"
            )
        elif not source.without:
            raise InputError(
                f"{quoted(folder)} has no file of {source.title} ({source.pattern}); "
                f"add it, or name it with {flag}"
            )
    return found


def about_missing(files: Mapping[str, Path]) -> list[str]:
    """A note for each optional file that is absent."""
    return [
        f"There is no file of {source.title} ({source.pattern}), so {source.without}."
        for key, source in SOURCES.items()
        if key not in files
    ]


def credits_for(files: Mapping[str, Path], report: int) -> tuple[str, ...]:
    """A credit for each file. Its date of access is the one in its name, or else its own."""

    def credit(key: str, path: Path) -> str:
        dated, revised = _DATE.search(path.name), _REVISION.search(path.name)
        return SOURCES[key].credit.format(
            report=report,
            accessed=dated[0] if dated else date.fromtimestamp(path.stat().st_mtime).isoformat(),
            revision=f" {revised[1]}" if revised else "",
        )

    return tuple(credit(key, path) for key, path in files.items())
