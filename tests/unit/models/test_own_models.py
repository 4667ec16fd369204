import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import tbdash
from tbdash.export.snippet import python_snippet
from tbdash.links.link import Link
from tbdash.models import schema
from tbdash.web.callbacks.update import Request, page_context
from tbdash.web.components import parts
from tbdash.web.site import all_pages
from tests.support.own_model import GUIDE, STRAINS, models_folder, strains_r0
from tests.support.sbml import errors_in, largest_gap
from tests.support.servers import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return models_folder(tmp_path)


def test_the_guides_commands_and_program_run(cli, folder, capsys):
    commands = re.findall(r"^tbdash (?!serve)(\w+ strains .*)$", GUIDE, re.MULTILINE)
    assert len(commands) == 6
    for command in commands:
        result = cli(*shlex.split(command))
        assert (result.status, result.err) == (0, ""), command
    exec(re.search(r"```text\n(import tbdash.*?)```", GUIDE, re.DOTALL)[1], {})  # noqa: S102
    assert float(capsys.readouterr().out) == pytest.approx(strains_r0(treatment=0.5))


def test_the_guide_names_every_key():
    tables = (
        "Declaration",
        "Compartment",
        "Parameter",
        "Flow",
        "Indicator",
        "Preset",
        "Requirement",
    )
    reference = GUIDE.partition("## Reference")[2]
    fields = (each for table in tables for each in getattr(schema, table).model_fields.items())
    assert [name for name, field in fields if f"`{field.alias or name}`" not in reference] == []


def test_its_trajectory_matches_the_equations_written_by_hand(cli, folder):
    def slopes(_, state):
        U, DS, DR = state
        contact = 1.5 * U / sum(state)
        return [
            10000 - contact * (DS + 0.3 * DR) + 1.15 * DS + 0.2 * DR - U / 50,
            (contact - 1.42) * DS,
            (0.3 * contact - 0.42) * DR + 0.05 * DS,
        ]

    run = cli("run", "strains", "--models", folder, "--format", "json").json
    expected = solve_ivp(slopes, (0, 100), [499500, 500, 0], t_eval=run["time"], rtol=1e-11).y
    np.testing.assert_allclose(list(run["compartments"].values()), expected, rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize(("fitness", "sensitive_stays"), [(0.1, True), (0.3, False)])
def test_the_fitter_strain_sets_r0_and_the_endemic_state(cli, folder, fitness, sensitive_stays):
    found = cli("analyse", "strains", "--models", folder, "--set", f"fitness={fitness}").json
    assert found["r0"] == pytest.approx(strains_r0(fitness=fitness))
    assert found["verdict"] == "persists"
    (state,) = (each["state"] for each in found["equilibria"] if each["stable"])
    assert state["U"] / sum(state.values()) == pytest.approx(1 / found["r0"])
    assert (state["DS"] > 0) == sensitive_stays


def test_its_threshold_is_the_one_found_by_hand(cli, folder):
    found = cli("threshold", "strains", "treatment", "--models", folder, "--set", "fitness=0.1")
    assert found.json["r0_is_one"] == pytest.approx(1.5 - 0.42)


def test_it_can_be_taken_away_in_every_form(folder, monkeypatch):
    tbdash.add_models(folder)
    scenario = tbdash.Scenario.of("strains", "unfit")
    text = tbdash.to_sbml(scenario)
    assert errors_in(text) == []
    assert largest_gap(text, scenario) < 1e-5
    for suffix in ("csv", "xlsx", "html", "toml"):
        tbdash.save(scenario, f"saved.{suffix}")
    assert tbdash.load_scenario("saved.toml") == scenario
    program, names = python_snippet(Link(scenario)), {}
    monkeypatch.setenv("TBDASH_MODELS", "")
    exec(program, names)  # noqa: S102
    assert names["scenario"] == scenario


@pytest.mark.parametrize("page", [each.path for each in all_pages()])
def test_every_page_shows_it(folder, page):
    tbdash.add_models(folder)
    found, context = page_context(Request(serial=1, path=page, query="model=strains&fitness=0.1"))
    assert parts.render(found.render(context))[0]
    assert (context.model.id, context.problems) == ("strains", {})


@pytest.mark.slow
def test_a_file_with_typeset_signs_works_in_a_terminal_that_knows_only_ascii(folder):
    models_folder(
        folder.parent, STRAINS.replace("(1 - failure) * treatment", "(1 − failure) × treatment")
    )
    command = [sys.executable, "-m", "tbdash", "compare", "strains", "--set", "treatment=0.5"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "TBDASH_MODELS": str(folder)}
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, encoding="utf-8")
    assert f"{strains_r0(treatment=0.5):.3f}" in printed
    assert "“Defaults”" in printed


RATE = 'rate = "contact * DS"'
AT_RATE = "flows.2 ('sensitive infection'): rate"
DOUBLING = "".join(f'd{n + 1} = "exp(d{n}) + log(d{n})"\n' for n in range(60))
MANY = "".join(f'C{n} = {{ label = "C" }}\n' for n in range(2000))
MISTAKES = [
    ("years = 100", "", "years", "missing"),
    ("years = 100", "yeers = 100", "yeers", "not known"),
    ("years = 100", "years = -1", "years", "greater than"),
    ("years = 100", "years = 100 years", "line 3", "not valid TOML"),
    ("years = 100", "years = 100\nversion = 2", "version", "1"),
    ('"failure", "fitness"]', '"failur"]', "headline", "did you mean 'failure'"),
    ('"1 / lifespan"\n', '"1 / life"\n', "death_rate", "unknown name 'life'"),
    ('"blue"', '"pink"', "compartments.U.colour", "'green'"),
    ("start = 500,", "start = -5,", "compartments.DS.start", "greater than"),
    ("infected = true, ", "", "compartments", "infected = true"),
    ("new_infection = true", "", "flows", "new_infection = true"),
    ("default = 0.05", "default = 5", "parameters.failure", "within the valid range"),
    ("default = 0.05", 'default = "few"', "parameters.failure.default", "number"),
    ("default = 0.05", "default = nan", "parameters.failure.default", "finite"),
    ("slider = [0, 4]", "slider = [4, 0]", "parameters.treatment", "low to high"),
    ("slider = [0.5, 8]", "slider = [0, 8]", "parameters.beta", "above 0"),
    ("[parameters.cure]", "[parameters.model]", "parameters.model", "taken"),
    ("[parameters.cure]", "[parameters.DS]", "parameters.DS", "taken"),
    ("[parameters.cure]", '[parameters."a b"]', "parameters.a b", "must begin with a letter"),
    ('"beta * U / N"', '"beta * contact"', "definitions.contact", "unknown name 'contact'"),
    ('to = "DS"', 'to = "DZ"', "flows.2", "unknown compartment 'DZ'"),
    ('name = "treated"', 'name = "births"', "flows.4", "another flow has this name"),
    (RATE, 'rate = "contact *"', AT_RATE, "not a formula"),
    (RATE, 'rate = "beta * DS"', AT_RATE, "must be 0 when U is empty"),
    (RATE, 'rate = "-contact * DS"', AT_RATE, "negative"),
    (RATE, 'rate = "sin(DS) * U"', AT_RATE, "unknown function 'sin'"),
    (RATE, 'rate = "9 ** 9 ** 9 ** 9 * U"', AT_RATE, "too large"),
    (RATE, 'rate = "(U + DS) ** 100000"', AT_RATE, "exponent"),
    (RATE, f'rate = "{"-" * 500}U"', AT_RATE, "nested"),
    (RATE, "rate = \"open('touched', 'w')\"", AT_RATE, "unknown function"),
    (RATE, "rate = \"__import__('os').mkdir('touched')\"", AT_RATE, "may hold only"),
    ("[definitions]\n", f'[definitions]\nd0 = "U"\n{DOUBLING}', "definitions.d", "5,000 terms"),
    ('= ["sensitive infection"', '= ["infection"', "outputs.incidence", "unknown flow"),
    ("deaths = [", "cures = [", "outputs.cures", "'notifications'"),
    ('formula = "fitness', 'formula = "fit', "indicators.resistant_r0.formula", "'fit'"),
    ("{ fitness = 0.1 }", "{ fitness = 7 }", "presets.unfit.set", "from 0 to 2"),
    (RATE, 'rate = "ln(DS) * U"', AT_RATE, "write log"),
    (RATE, 'rate = "cos(DS) * U"', AT_RATE, "a formula may use max, min, exp, log and sqrt"),
    (RATE, 'rate = "contact * DS * t"', AT_RATE, "cannot depend on time"),
    (RATE, 'rate = "contact(DS)"', AT_RATE, "to multiply, write contact *"),
    (RATE, 'rate = "contact DS"', AT_RATE, "write * between"),
    ("[parameters.cure]", "[parameters.v]", "parameters.v", "taken by links, in which v="),
    ("[parameters.cure]", "[parameters.N]", "parameters.N", "taken by the population"),
    ('"1 / lifespan"\n', "0.02\n", "death_rate", 'put it in quotes: "0.02"'),
    ("default = 0.05", 'default = "1/20"', "failure.default", "without quotes, units or arith"),
    ("default = 0.05", "default = 0,05", "not valid TOML", "with a point"),
    ("years = 100", "years = 100\nsource = “WHO”", "not valid TOML", "straight quotes"),
    ("[definitions]\n", '[definitions]\nfirst = "contact"\n', "first", "only those above it"),
    ("[compartments]\n", f"[compartments]\n{MANY}", "has 2,003 entries", "the limit is 2,000"),
    ("20:treatment=2", "20:treat=2", "presets.unfit", "did you mean 'treatment'"),
]


@pytest.mark.parametrize(
    ("right", "wrong", "key", "cause"), MISTAKES, ids=[f"{m[2]} {m[3]}" for m in MISTAKES]
)
def test_a_mistake_names_the_file_the_key_and_the_cause(cli, folder, right, wrong, key, cause):
    assert right in STRAINS
    models_folder(folder.parent, STRAINS.replace(right, wrong))
    refusal = cli("models", "--models", folder).refusal
    assert refusal.startswith("tbdash: strains.toml: ")
    assert key in refusal
    assert cause in refusal
    assert not (folder.parent / "touched").exists()


def test_the_guides_mistake_is_reported_in_the_guides_words(cli, folder):
    models_folder(folder.parent, STRAINS.replace(RATE, 'rate = "contcat * DS"'))
    assert cli("run", "strains", "--models", folder).refusal in GUIDE


@pytest.mark.parametrize(
    "pasted", [f"```toml\n{STRAINS}```\n", STRAINS.replace("years = ", "years =\u00a0\u200b")]
)
def test_a_file_pasted_from_a_page_reads_the_same(cli, folder, pasted):
    models_folder(folder.parent, pasted)
    assert cli("analyse", "strains", "--models", folder).json["r0"] == pytest.approx(strains_r0())


def test_a_suffix_in_capitals_is_found_and_a_hidden_one_is_named(cli, folder):
    (folder / "strains.toml").rename(folder / "strains.TOML")
    assert cli("analyse", "strains", "--models", folder).json["r0"] == pytest.approx(strains_r0())
    (folder / "strains.TOML").rename(folder / "strains.toml.txt")
    assert "ends in '.txt', so rename it" in cli("models", "--models", folder).refusal


def test_the_wrong_folder_or_file_is_explained(cli, folder):
    assert "does not exist" in cli("models", "--models", "elsewhere").refusal
    assert "no .toml file" in cli("models", "--models", folder.parent).refusal
    assert "--models DIR" in cli("run", folder / "strains.toml").refusal
    (folder / "strains.toml").rename(folder / "svitr.toml")
    assert "svitr.toml: a model of this name exists" in cli("models", "--models", folder).refusal
