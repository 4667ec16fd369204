"""The keys that put a country into a link."""

from collections.abc import Iterator

from tbdash.countries.national.places import country_scenario, newest_round, takes_countries
from tbdash.countries.national.records import MODEL
from tbdash.countries.national.rounds import FIRST_ROUND, get_round
from tbdash.errors import InputError
from tbdash.models.catalog import model_key, shipped_model
from tbdash.models.model import Model
from tbdash.numerals import exact
from tbdash.scenario import Scenario

COUNTRY = "country"
ROUND = "country.round"
FROM = "country.from"
RAMP = "country.ramp"
# What the page's box sends. It is never written: the place's own keys take the scenario's place.
CHOOSE = "country.choose"


def pairs(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """The country and its round of data, and the sliders' timing if that is not the usual one."""
    if country := scenario.country:
        yield COUNTRY, country.code
        yield ROUND, country.round
        if scenario.acts_from != country.present:
            yield FROM, exact(scenario.acts_from)
        if scenario.scale_up:
            yield RAMP, exact(scenario.scale_up)


def country_for(model: Model, typed: str, round_id: str | None) -> Scenario:
    """A place's scenario, for a link, a file or a command that names the model too."""
    if not takes_countries(model):
        key = model_key(shipped_model(MODEL))
        raise InputError(f"countries are calibrated with the model {key}, not with this one")
    return country_scenario(typed, round_id)


def newly_chosen(given: dict[str, str], problems: dict[str, str]) -> Scenario | None:
    """The place that was typed into the page's box, if any. Its key is taken out of `given`."""
    if CHOOSE in given:
        try:
            return country_scenario(given.pop(CHOOSE))
        except InputError as error:
            problems[CHOOSE] = str(error)
    return None


def named(model: Model | None, given: dict[str, str], problems: dict[str, str]) -> Scenario | None:
    """The place that a link names, if any. Its keys are taken out of `given`.

    `model` is `None` if the link names none. A model's own parameter called `country` wins.
    """
    if COUNTRY not in given or (model and COUNTRY in model.parameters):
        return None
    typed, round_id = given.pop(COUNTRY), given.pop(ROUND, FIRST_ROUND)
    try:
        get_round(round_id)
    except InputError as error:
        round_id = newest_round()
        problems[ROUND] = f"{error}; the round of {round_id} is used, so the numbers may differ"
    try:
        scenario = country_for(model or shipped_model(MODEL), typed, round_id)
    except InputError as error:
        problems[COUNTRY] = str(error)
        return None
    if given.pop("preset", None):
        problems["preset"] = "a country takes the place of a preset"
    return scenario
