"""The address: round trips, faulty links and frozen defaults."""

from dataclasses import replace

import pytest

import tbdash
from tbdash import InputError, Scenario
from tbdash.links import defaults
from tbdash.links.link import Link, Pin, read_link, write_link
from tbdash.models.catalog import all_models
from tbdash.models.loader import parse_model
from tests.support.sampling import MODELS, slider_scenario
from tests.support.servers import ROOT


def test_a_link_is_short_and_readable():
    scenario = Scenario.of("svitr").but({"area": 3}, changes=["5:k1=2,ramp=1"])
    assert write_link(Link(scenario)) == "v=1&model=svitr&area=3&change=5:k1=2,ramp=1"


@pytest.mark.parametrize("model", MODELS)
def test_everything_survives_a_round_trip_exactly(model):
    scenario = slider_scenario(model, 1)
    lever, first = scenario.model.declaration.headline[0], next(iter(scenario.model.compartments))
    scenario = scenario.but(
        start={first: 1 / 3}, years=12.5, calendar=1990, changes=[f"1995:{lever}=0.25,until=1999"]
    )
    pins = (
        Pin("=1+1 & <b>é</b>", scenario),
        Pin("b", Scenario.of("combined", "bistable")),
        Pin("c", Scenario.of("combined", "bistable").but(start={"S": 5})),
    )
    link = Link(scenario, "Mine", pins, 2, {"log": "1"})
    assert read_link(write_link(link)) == (link, {})


@pytest.mark.parametrize(
    ("extra", "key", "cause"),
    [
        ("efficacy=2", "efficacy", "from 0 to 1"),
        ("efficacy=", "efficacy", "empty"),
        ("efficacy=nan", "efficacy", "number"),
        ("eficacy=0.1", "eficacy", "did you mean 'efficacy'"),
        ("area=4", "area", "more than once"),
        ("years=1e9", "years", "from 0.001 to 10000"),
        ("start.Q=1", "start.Q", "unknown compartment"),
        ("change=soon", "change", "write a change as"),
        ("preset=nope", "preset", "unknown preset"),
        ("baseline=2", "baseline", "no scenario is pinned"),
        ("v=2", "v", "version 1"),
    ],
)
def test_a_faulty_key_is_named_and_the_rest_opens(extra, key, cause):
    link, problems = read_link(f"model=svitr&area=3&{extra}")
    assert link.scenario == Scenario.of("svitr").but({"area": 3})
    assert list(problems) == [key]
    assert cause in problems[key]


def test_trackers_are_ignored_quietly():
    assert read_link("utm_source=a&utm_source=b&fbclid=x&gclid=y") == read_link("")


def test_values_that_are_valid_only_together():
    link, problems = read_link("model=sirvn&d=0.02&b1=0.03&gamma=-1")
    assert (link.scenario.parameters["d"], link.scenario.parameters["b1"], list(problems)) == (
        0.02,
        0.03,
        ["gamma"],
    )


def test_a_link_past_the_limit_is_refused():
    with pytest.raises(InputError, match="7,500 characters"):
        read_link("area=3&" * 2000)


def test_the_library_reads_and_writes_whole_addresses():
    scenario = Scenario.of("veitr").but({"r": 2})
    assert tbdash.from_link(tbdash.to_link(scenario, "https://example.org/tb/")) == scenario
    with pytest.raises(InputError, match="'r' cannot be used"):
        tbdash.from_link("?model=veitr&r=-1")


def test_every_shipped_model_and_preset_is_frozen():
    for model in all_models():
        for preset in (None, *model.declaration.presets):
            assert defaults.is_frozen(Scenario.of(model, preset)), "run `make freeze`"


def test_a_link_keeps_its_meaning_when_a_default_changes():
    content = (ROOT / "tbdash/models/svitr.toml").read_bytes()
    later = parse_model(
        "svitr",
        content.replace(b"default = 0.7", b"default = 0.9").replace(b"years = 60", b"years = 80"),
    )
    assert Scenario.of(later).parameters["k1"] == 0.9
    assert defaults.linked_defaults(later, None) == replace(Scenario.of("svitr"), model=later)
    assert write_link(Link(Scenario.of(later))) == "v=1&model=svitr&k1=0.9&years=80"
