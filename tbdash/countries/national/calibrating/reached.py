"""The most that any place has reached: the yardstick for a lever that is pushed far."""

from collections.abc import Iterable, Iterator
from statistics import median

from tbdash.countries.national.records import Best, Caution, Observed, Record
from tbdash.solver.trajectory import PER

_FALL_YEARS = 10
_FEWEST_PEOPLE = 1e6
# A fall from fewer cases or deaths a year than this may be chance.
_FEWEST_EVENTS = 500
# Each with the cautions under which a place's value is a guess.
_PARAMETERS: dict[str, set[Caution]] = {
    "detection": set(),
    "art_start": {"assumed_hiv", "no_hiv_data"},
    "coverage": {"assumed_bcg"},
}
_UNRELIABLE: set[Caution] = {"no_incidence", "poor_fit", "few_cases", "steep_trend"}


def reached_by(records: Iterable[Record]) -> dict[str, Best]:
    """`Round.reached`, among the well-fitted places with a million people."""
    best: dict[str, Best] = {}
    for record in records:
        people = record.observed["population"].value[-1]
        if people >= _FEWEST_PEOPLE and _UNRELIABLE.isdisjoint(record.cautions):
            for name, year, value in (*_fitted(record), *_falls(record)):
                if name not in best or value > best[name].value:
                    best[name] = Best(value=round(value, 4), code=record.code, year=year)
    return best


def _fitted(record: Record) -> Iterator[tuple[str, int, float]]:
    """Each parameter in each year with data."""
    for name, guessed in _PARAMETERS.items():
        if guessed.isdisjoint(record.cautions):
            for year in range(record.begin, record.present):
                yield name, year, record.fit.value_in(name, year + 0.5, 0)


def _falls(record: Record) -> Iterator[tuple[str, int, float]]:
    """The yearly share by which WHO's estimate of each rate fell, in the decade up to each year."""
    population = record.observed["population"]
    people = dict(zip(population.year, population.value, strict=True))
    for output, series in (
        ("incidence", record.observed.get("incidence_rate")),
        ("deaths", record.observed.get("deaths_rate")),
    ):
        rates = _without_spikes(series) if series else {}
        for year, rate in rates.items():
            before = rates.get(year - _FALL_YEARS, 0)
            if rate and before * people.get(year - _FALL_YEARS, 0) / PER >= _FEWEST_EVENTS:
                yield f"{output}_fall", year, 1 - (rate / before) ** (1 / _FALL_YEARS)


def _without_spikes(series: Observed) -> dict[int, float]:
    """The median of each year and its two neighbours, so that one odd figure sets no record."""
    rates = dict(zip(series.year, series.value, strict=True))
    return {
        year: median([rates[year - 1], rate, rates[year + 1]])
        for year, rate in rates.items()
        if year - 1 in rates and year + 1 in rates
    }
