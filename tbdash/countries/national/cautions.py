"""The warnings that go with a place's calibration."""

from tbdash.countries.national.records import Caution, Measure, Record
from tbdash.countries.national.rounds import get_round
from tbdash.prose import listed

# A mean error above these is a poor fit.
POOR: dict[Measure, float] = {
    "incidence_rate": 0.10,
    "deaths_rate": 0.25,
    "notifications_rate": 0.20,
    "population": 0.05,
    "hiv_share": 0.07,
    "child_share": 0.05,
}

_NAMES: dict[Measure, str] = {
    "incidence_rate": "incidence",
    "deaths_rate": "deaths",
    "notifications_rate": "notifications",
    "population": "population",
    "hiv_share": "the share of cases with HIV",
    "child_share": "children's share of cases",
}
_SENTENCES: dict[Caution, str] = {
    "no_incidence": "WHO gives no estimate of incidence for {name}. The model assumes that about "
    "four cases in five are notified, so its incidence and deaths are guesses.",
    "ended": "WHO's figures for {name} end in {last}. All later years are projections.",
    "poor_fit": "The model follows {name} badly. On average it is out by {misses}.",
    "imported": "Most cases in {name} are probably in people who were infected abroad, to judge by "
    "its immigration and its incidence. The model imports no infection, so it overstates what less "
    "transmission or a vaccine could do here.",
    "few_cases": "{name} has so few cases that chance rules each year's figure. The model follows "
    "their average.",
    "steep_trend": "WHO's estimate of incidence in {name} has lately moved fast, and the "
    "projection carries that on for five years. If it was a passing change, the projection is far "
    "out.",
    "unusual_fatality": "To follow WHO's deaths in {name}, the risk of dying from TB must be "
    "{fatality:.2g} times the usual one. Deaths and DALYs are less certain than cases.",
    "constant_series": "WHO's estimate of incidence in {name} is the same for ten years or more, "
    "which reflects a lack of data. A close fit to it proves little.",
    "short_series": "WHO's figures for {name} cover only {begin} to {last}, so its trend is less "
    "certain.",
    "assumed_population": "There are no UN figures for {name}, so it is given the ages and death "
    "rates of the world.",
    "assumed_hiv": "There are no figures for HIV's prevalence in {name}. It is inferred from the "
    "share of TB cases who have HIV.",
    "no_hiv_data": "There are no figures for HIV in {name}, so it is assumed to be rare.",
    "assumed_bcg": "There are no recent figures for BCG coverage in {name}. It is assumed to be "
    "{coverage:.0%}.",
}


def poorly_fitted(errors: dict[Measure, float]) -> list[Measure]:
    """The measures whose mean error is past its limit."""
    return [measure for measure, error in errors.items() if error > POOR[measure]]


def warnings_of(record: Record) -> tuple[str, ...]:
    """A sentence for each of the record's cautions, the gravest first."""
    misses = [_miss(each, record.errors[each]) for each in poorly_fitted(record.errors)]
    defaults = get_round(record.round).defaults
    facts = {
        "name": record.name,
        "begin": record.begin,
        "last": record.present - 1,
        "misses": listed(misses) if misses else "",
        "coverage": record.fit.value_in("coverage", record.present, defaults["coverage"]),
        "fatality": record.fit.value_in("fatality", record.present, defaults["fatality"]),
    }
    sentences = (
        text.format(**facts) for each, text in _SENTENCES.items() if each in record.cautions
    )
    return tuple(text[0].upper() + text[1:] for text in sentences)


def _miss(measure: Measure, error: float) -> str:
    unit = " points" if measure.endswith("_share") else "%"
    return f"{100 * error:,.0f}{unit} in {_NAMES[measure]}"
