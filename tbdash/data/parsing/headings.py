"""What a column's heading says about it. Each list is in order of preference."""

from collections.abc import Sequence

from tbdash.data.parsing import vocabulary
from tbdash.data.parsing.words import fold, word_list, words

# Times under these headings may be instants, counted from any start.
CLOCK = word_list("time t time_years t_years time_calendar_year")
TIME = [
    *word_list("year calendar_year reporting_year"),
    *vocabulary.YEAR,
    *word_list("period time_period time_dim dim_time year_display"),
    *word_list("time time_years t_years time_calendar_year date datum fecha t"),
]
PLACE = word_list(
    "country country_name entity location location_name place countries country_or_area "
    "country_display countries_territories_and_areas geo_name_short pays país land страна nation "
    "territory area_name district county city province state region area geo"
)
PLACE_CODE = word_list(
    "iso3 iso2 iso iso_code iso3_code iso2_code iso3c iso2c country_code code "
    "spatial_dim_value_code spatial_dim ref_area iso_numeric m49 fips"
)
INDICATOR = word_list(
    "indicator_name indicator series_name series variable measure measure_name gho_display ind_name"
)
INDICATOR_CODE = word_list("indicator_code series_code gho_code")
PART_OF_YEAR = word_list("month quarter week day date")
POPULATION = word_list("e_pop_num population pop total_population population_total")
# The main column of WHO's burden estimates and of the Global Health Observatory's exports.
MAIN = word_list("e_inc_100k fact_value_numeric numeric_value numeric obs_value")

_IDENTIFIERS = word_list("id no s_no sl_no index row rank unnamed_0 start_year end_year")
_NUMBERING = word_list("no nr num number name of year epi iso epidemiológica")
_SIDES = {
    **dict.fromkeys(word_list("lo low lower lb lci lcl nl"), "low"),
    **dict.fromkeys(word_list("hi high upper ub uci ucl nu"), "high"),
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
    units = vocabulary.PERIOD_NAMES.get(said[0]) if len(said) == 1 else None
    return units[0] if units and (len(said[0]) > 2 or not said[0].isascii()) else None


def is_identifier(heading: str) -> bool:
    """Whether a column's numbers are labels, such as row numbers, and measure nothing."""
    return (
        heading == "#"
        or fold(heading) in (*_IDENTIFIERS, *PLACE_CODE, *PART_OF_YEAR)
        or words(heading)[-1:] in (["id"], ["code"])
    )


def bound(heading: str) -> tuple[str, str] | None:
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
    """What a heading has in common with those of its bounds."""
    return "".join(word for word in words(heading) if word not in _BOUND_WORDS)
