"""Finding a place by what someone typed, and the scenario that it stands for."""

from functools import lru_cache

from tbdash.countries.national.records import MODEL, Record
from tbdash.countries.national.rounds import (
    Estimate,
    get_history,
    get_record,
    get_round,
    round_ids,
)
from tbdash.data.lookup import NameIndex, everyday_names
from tbdash.data.parsing.words import fold
from tbdash.errors import InputError
from tbdash.history import History
from tbdash.models.catalog import shipped_model
from tbdash.models.model import Model
from tbdash.scenario import Scenario


def newest_round() -> str:
    """The id of the latest round of data."""
    return max(round_ids())


def place_names(round_id: str) -> dict[str, str]:
    """WHO's name for each place, by ISO code, in alphabetical order of name."""
    places = get_round(round_id).places
    return {code: places[code].name for code in sorted(places, key=lambda c: fold(places[c].name))}


def find_place(typed: str, round_id: str) -> str:
    """The ISO code for WHO's name, an everyday name or a code, whatever its case and accents.

    Raises `InputError` with the nearest names if there is no such place.
    """
    if typed in get_round(round_id).places:
        return typed
    if not fold(typed):
        raise InputError("name a country, such as Kenya, or give its code, such as KEN")
    places = get_round(round_id).places.items()
    index, codes = _name_index(tuple((code, each.name, each.aliases) for code, each in places))
    return codes[index.find(typed)]


def country_scenario(typed: str, round_id: str | None = None) -> Scenario:
    """A place as calibrated, with nothing moved. The default round is the newest."""
    round_id = newest_round() if round_id is None else round_id
    return fitted_scenario(find_place(typed, round_id), round_id)


def fitted_scenario(code: str, round_id: str, estimate: Estimate = "best") -> Scenario:
    """A place as calibrated to WHO's best estimates, or to their lower or upper bounds."""
    return _within(shipped_model(MODEL), get_history(code, round_id, estimate))


def record_of(country: History) -> Record:
    """The data and the cautions that go with a scenario's country."""
    return get_record(country.code, country.round)


def takes_countries(model: Model) -> bool:
    """Whether this is the model that places are calibrated with, and not a user's of that name."""
    return model.id == MODEL and model == shipped_model(MODEL)


# One object for each place, so that its periods are worked out once.
@lru_cache(maxsize=32)
def _within(model: Model, country: History) -> Scenario:
    return Scenario.of(model).within(country)


@lru_cache(maxsize=4)
def _name_index(
    places: tuple[tuple[str, str, tuple[str, ...]], ...],
) -> tuple[NameIndex, dict[str, str]]:
    spellings = {name: [code, *aliases, *everyday_names(code)] for code, name, aliases in places}
    return NameIndex("place", spellings), {name: code for code, name, _ in places}
