"""What has been released keeps working. Add to `released/`; never edit what is there."""

import importlib

import pytest

import tbdash
from tbdash.analysis.fitting import Observation, fit_scenario
from tbdash.api.files import open_source
from tbdash.lessons.catalog import FOLDERS_VARIABLE
from tbdash.links.link import read_link
from tests.compatibility import surface
from tests.compatibility.surface import RELEASED, released
from tests.support import by_hand

LINK = (
    "v=1&model=svitr&preset=bistable&area=3.5&years=40&calendar=2000&start.I=250"
    "&change=2010:k1=3,ramp=5,until=2030&name=Clinic+plan"
    "&pin.1.name=As+now&pin.1.model=svitr&pin.1.efficacy=0.7&baseline=1&view.log=1"
)
PACKED = (
    "packed.1="
    "eNpVzsEKgzAQBNC_2YsSEq0UCnsoPfUz1rjapXGVJFX8-wbppdc3wzAbOpiXgQOmTXKENXLijL2kTH1goMiEreng"
    "YIoJLxY8BdaBIjbWWii1mM0Tm64kL9KJizt7ezts60jzil390SyhcGtBaWZ8BFHx1RpIYRU1zpx8T5Uu-0_-Pp3C"
    "4yie_IHWXKGnxGWFy_tNeDdhmdB9AVNVRBU"
)


def test_functions_take_the_same_arguments():
    today = surface.functions()
    for name, arguments in released("functions").items():
        positional = [each for each in arguments if not each.startswith("*")]
        assert today[name][: len(positional)] == positional, name
        assert set(arguments) <= set(today[name]), name
        assert all("=" in each for each in set(today[name]) - set(arguments)), name


@pytest.mark.parametrize("kind", ["classes", "flags", "pages"])
def test_no_attribute_flag_page_or_view_key_is_gone(kind):
    today = surface.surface()[kind]
    for name, members in released(kind).items():
        assert set(members) <= set(today[name]), name


def test_the_defaults_that_links_rely_on_are_pinned():
    today = surface.surface()["defaults"]
    for key, defaults in released("defaults").items():
        model, preset = key.split("/")
        scenario = tbdash.from_link(f"?v=1&model={model}&preset={preset}")
        assert today[key] == defaults
        assert defaults["parameters"].items() <= scenario.parameters.items()
        assert scenario.years == defaults["years"]


def test_commands_print_the_same_json_keys(cli, monkeypatch):
    monkeypatch.chdir(RELEASED)
    for command, keys in released("json").items():
        assert set(keys) <= surface.key_paths(cli(*command.split()).json), command


@pytest.mark.parametrize("query", [LINK, PACKED], ids=["plain", "packed"])
def test_a_link_means_the_same(query):
    link, problems = read_link(query)
    scenario, (pin,) = link.scenario, link.pins
    assert (problems, link.name, pin.name, link.baseline, link.view) == (
        {},
        "Clinic plan",
        "As now",
        pin.scenario,
        {"log": "1"},
    )
    assert (scenario.begin, scenario.end, scenario.start) == (
        2000,
        2040,
        (20000, 45000, 250, 5000, 0),
    )
    assert scenario.changes == (tbdash.Change(2010, "k1", 3, ramp=5, until=2030),)
    assert tbdash.analyse(scenario).r0 == pytest.approx(0.89126559714795 * 3 / 3.5)
    assert tbdash.analyse(pin.scenario).r0 == pytest.approx(
        by_hand.r0("svitr", released("defaults")["svitr/"]["parameters"] | {"efficacy": 0.7})
    )


def test_a_scenario_file_opens_whole():
    assert open_source(RELEASED / "scenario.toml") == read_link(LINK)[0]


def test_a_model_file_opens():
    assert tbdash.add_models(RELEASED / "models") == ["strains"]
    assert tbdash.analyse("strains").r0 == pytest.approx(0.3 * 1.5 / 0.42)


def test_a_lesson_file_opens(monkeypatch):
    monkeypatch.setenv(FOLDERS_VARIABLE, "")
    tbdash.add_lessons(RELEASED / "lessons")
    assert by_hand.r0("veitr", released("defaults")["veitr/"]["parameters"] | {"r": 1.6}) > 1
    assert list(tbdash.solve_lesson("clinics").answer) == ["B"]  # the second choice: no


# Imports from below the top of the package that released docs and set-up files showed.
DOCUMENTED = {
    "tbdash.api.countries": ["calibrate", "goal", "milestones"],
    "tbdash.analysis.fitting": ["Observation", "fit_scenario"],
    "tbdash.web.app": ["create_app", "warm_up"],
    "tbdash.web.serve": ["GUNICORN_SETTINGS"],
}


@pytest.mark.parametrize(("module", "names"), DOCUMENTED.items())
def test_the_imports_that_were_documented_still_work(module, names):
    assert set(names) <= set(vars(importlib.import_module(module)))


def test_the_documented_fit_still_gives_its_estimate_and_warnings():
    cases = Observation("I", times=[0, 1, 2, 3, 4, 5], values=[100, 225, 480, 1060, 2210, 4300])
    fit = fit_scenario(tbdash.Scenario.of("svitr"), [cases], free=["beta1"])
    estimate = fit.estimates["beta1"]
    assert estimate.low < estimate.estimate < estimate.high
    assert fit.curves[0].fitted == pytest.approx(cases.values, rel=0.1)
    assert all(isinstance(warning, str) for warning in fit.warnings)
