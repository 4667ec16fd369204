"""What a column's heading says about it. Each list is in order of preference."""

from collections.abc import Sequence
from typing import Literal

from tbdash.data.names import fold, words
from tbdash.data.periods import vocabulary

Side = Literal["low", "high"]

# Times under these headings may be instants, counted from any start.
CLOCK = ("time", "t", "timeyears", "tyears", "timecalendaryear")
TIME = (
    *("year", "calendaryear", "reportingyear", *vocabulary.YEAR[1:], "period", "timeperiod"),
    *("timedim", "dimtime", "yeardisplay", "time", "timeyears", "tyears", "timecalendaryear"),
    *("date", "datum", "fecha", "t"),
)
PLACE = (
    *("country", "countryname", "entity", "location", "locationname", "place", "countries"),
    *("countryorarea", "countrydisplay", "countriesterritoriesandareas", "geonameshort", "pays"),
    *("pais", "land", "страна", "nation", "territory", "areaname", "district", "county", "city"),
    *("province", "state", "region", "area", "geo"),
)
PLACE_CODE = (
    *("iso3", "iso2", "iso", "isocode", "iso3code", "iso2code", "iso3c", "iso2c", "countrycode"),
    *("code", "spatialdimvaluecode", "spatialdim", "refarea", "isonumeric", "m49", "fips"),
)
INDICATOR = (
    *("indicatorname", "indicator", "seriesname", "series", "variable", "measure", "measurename"),
    *("ghodisplay", "indname"),
)
INDICATOR_CODE = ("indicatorcode", "seriescode", "ghocode")
PART_OF_YEAR = ("month", "quarter", "week", "day", "date")
POPULATION = ("epopnum", "population", "pop", "totalpopulation", "populationtotal")
# The main column of WHO's burden estimates and of the Global Health Observatory's exports.
MAIN = ("einc100k", "factvaluenumeric", "numericvalue", "numeric", "obsvalue")

_BOOKKEEPING = (
    "id",
    "no",
    "sno",
    "slno",
    "index",
    "row",
    "rank",
    "unnamed0",
    "startyear",
    "endyear",
)
_NUMBERING = ("no", "nr", "num", "number", "name", "of", "year", "epi", "iso", "epidemiologica")
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("lo", "low", "lower", "lb", "lci", "lcl", "nl"), "low"),
    **dict.fromkeys(("hi", "high", "upper", "ub", "uci", "ucl", "nu"), "high"),
}
_BOUND_WORDS = {"bound", "limit", "ci", "ui", "95", "estimate", "confidence", "interval"}


def find(headings: Sequence[str], known: Sequence[str]) -> list[int]:
    """The positions of the headings that are among the known ones, best first."""
    ranks = {
        index: known.index(key) for index, key in enumerate(map(fold, headings)) if key in known
    }
    return sorted(ranks, key=ranks.__getitem__)


def part_of_year(heading: str) -> str | None:
    """The unit that a heading such as `Month` or `Trimestre` names. `T` is more likely a state."""
    said = [word for word in words(heading) if word not in _NUMBERING]
    units = vocabulary.UNITS.get(said[0]) if len(said) == 1 else None
    return units[0] if units and (len(said[0]) > 2 or not said[0].isascii()) else None


def is_bookkeeping(heading: str) -> bool:
    """Whether a column's numbers are labels, such as row numbers, and measure nothing."""
    return (
        heading == "#"
        or fold(heading) in (*_BOOKKEEPING, *PLACE_CODE, *PART_OF_YEAR)
        or words(heading)[-1:] in (["id"], ["code"])
    )


def bound(heading: str) -> tuple[str, Side] | None:
    """For `cases_lo` or `Lower 95% CI`: the stem of the column it bounds, and which side."""
    if fold(heading) in ("factvaluenumericlow", "factvaluenumerichigh"):
        return "factvaluenumeric", "low" if fold(heading).endswith("low") else "high"
    parts = [word for word in words(heading) if word not in _BOUND_WORDS]
    for position in (-1, 0):
        if parts and parts[position] in _SIDES:
            side = _SIDES[parts.pop(position)]
            return "".join(parts), side
    return None


def stem(heading: str) -> str:
    return "".join(word for word in words(heading) if word not in _BOUND_WORDS)
