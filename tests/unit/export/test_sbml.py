import libsbml
import pytest

from tbdash import Scenario
from tbdash.analysis.simulation import start_state
from tbdash.export.sbml import to_sbml
from tbdash.history import History
from tbdash.models.catalog import get_model
from tbdash.models.loader import parse_model
from tests.support.large_files import districts, towns
from tests.support.sampling import MODELS, slider_scenario
from tests.support.sbml import errors_in, largest_gap

COMBINED = Scenario.of("combined").but(years=40)
SCHEDULES = {
    "a step": ["10:detection=3"],
    "at year 0": ["0:detection=3"],
    "a ramp from year 0": ["0:detection=3,ramp=12"],
    "one week": ["10.01:vaccination_rate=40,until=10.03"],
    "a ramp cut short": ["5:detection=4,ramp=20,until=15"],
    "overlapping": ["20:detection=0.2,ramp=4,until=30", "5:detection=4,ramp=30", "8:beta=5"],
    "past the horizon": ["35:detection=4,ramp=10", "90:beta=1"],
    "a rounding apart": ["0.1:detection=4,ramp=0.2", "0.3:beta=5"],
    "inside a definition": ["7:area=100,ramp=3"],
}


def assert_reproduced(scenario):
    text = to_sbml(scenario)
    assert errors_in(text) == []
    assert largest_gap(text, scenario) < 1e-5


@pytest.mark.parametrize(
    ("model", "preset"),
    [(model, each) for model in MODELS for each in (None, *get_model(model).declaration.presets)],
)
def test_every_preset_is_valid_and_reproduced(model, preset):
    assert_reproduced(Scenario.of(model, preset))


@pytest.mark.parametrize("model", MODELS)
def test_a_scenario_from_the_sliders_is_reproduced(model):
    assert_reproduced(slider_scenario(model, seed=1))


@pytest.mark.parametrize("changes", SCHEDULES.values(), ids=SCHEDULES)
def test_interventions_are_reproduced(changes):
    scenario = COMBINED.but(changes=changes)
    assert_reproduced(scenario)
    assert largest_gap(to_sbml(COMBINED), scenario) > 1e-3


def test_a_calendar_and_an_endemic_start_are_reproduced():
    assert_reproduced(
        COMBINED.but(start="endemic", calendar=2020, changes=["2025:detection=3,ramp=5,until=2045"])
    )


def test_a_country_s_paths_and_its_edits_are_reproduced():
    paths = {"detection": ([2000, 2025, 2035], [1, 2, 3]), "coverage": ([2000, 2020], [0.2, 0.8])}
    history = History("XXL", "Exland", "test", 2000, 2025, COMBINED.start, {"crowding": 0}, paths)
    edits = {"detection": 3, "prevention": 0.05}
    country = COMBINED.within(history).but(edits, scale_up=4, changes=["2031:beta=9,until=2040"])
    assert_reproduced(country)


@pytest.mark.slow
def test_the_national_model_is_reproduced_in_a_country():
    national = Scenario.of("national")
    paths = {"beta": ([2000, 2025], [35, 25]), "migration_15_49": ([2000, 2010], [0.01, -0.01])}
    history = History("XXL", "Exland", "test", 2000, 2025, start_state(national), {}, paths)
    edits = {"vaccination_rate": 0.1, "tracing": 0.2, "prevention": 0.02, "reported": 0.7}
    country = national.within(history).but(
        edits, scale_up=4, changes=["2031:screening=1,until=2033"]
    )
    assert_reproduced(country)


def test_the_national_model_works_each_force_of_infection_out_once():
    document = libsbml.readSBMLFromString(to_sbml(Scenario.of("national")))
    model, written = document.getModel(), libsbml.formulaToL3String
    assert model.getNumSpecies() == 168
    assert model.getSpecies("I_50plus_art_new").getName().endswith("50+; HIV, on ART; New vaccine")
    assert "contacts_0_4_50plus" in written(model.getRule("mix_contacts_0_4").getMath())
    assert written(model.getRule("I_0_4").getMath()).count("+") == 2
    assert not any(reaction.getNumModifiers() for reaction in model.getListOfReactions())


def test_every_feature_of_strata_is_reproduced_and_values_by_group_can_be_set():
    scenario = Scenario.of(towns()).but(changes=["5:fatality_under15=1,ramp=4", "9:cure=0.5"])
    settings = {"fatality_15plus": 0.4, "cure": 2}
    assert errors_in(to_sbml(scenario)) == []
    assert largest_gap(to_sbml(scenario), scenario.but(settings), settings) < 1e-5


def test_a_long_file_without_strata_is_reproduced():
    assert_reproduced(Scenario.of(districts()).but(changes=["10:cure=3,ramp=5"]))


def test_parameters_can_be_set_even_where_an_intervention_changes_them():
    scenario = COMBINED.but(changes=["5:detection=4,ramp=10,until=25"])
    settings = {"detection": 0.3, "beta": 14}
    assert largest_gap(to_sbml(scenario), scenario.but(settings), settings) < 1e-5


def test_the_command_writes_the_values_it_is_given(cli):
    document = libsbml.readSBMLFromString(cli("sbml", "svitr", "--set", "area=0.123456789012").out)
    assert document.getModel().getParameter("area").getValue() == 0.123456789012
    assert "did you mean 'area'" in cli("sbml", "svitr", "--set", "aera=3").refusal


def test_every_function_awkward_names_and_markup_survive():
    names = ["lambda", "pi", "population", "lambda_now", "flow_infection", "moments_passed"]
    parameters = "".join(
        f'{name} = {{label = "<b>&\\u0007", unit = "é", default = 0.5, valid = [0, 9], '
        f'slider = [0, 1], help = "]]>"}}\n'
        for name in names
    )
    source = f"""
        title = "<b>x</b>"
        summary = "-"
        years = 10
        headline = ["pi"]
        compartments.S = {{label = "S", start = 990}}
        compartments.I = {{label = "I", start = 10, infected = true}}
        [[flows]]
        name = "infection"
        from = "S"
        to = "I"
        rate = "min(3, exp(+lambda)) * S * I / N * log(2 + pi) * sqrt(population) ^ -1e-5"
        new_infection = true
        [[flows]]
        name = "治癒"
        from = "I"
        to = "S"
        rate = "max(1 / 4, lambda_now * flow_infection * moments_passed) * I"
        [parameters]
        {parameters}
    """
    model = parse_model("2-odd", source.encode())
    assert_reproduced(Scenario.of(model).but(changes=["3:lambda=2,ramp=2"]))
