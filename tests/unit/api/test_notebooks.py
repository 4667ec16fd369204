"""The library as a notebook and a shell use it."""

import ast
import json
from xml.etree import ElementTree

import plotly.graph_objects as go
import pytest

import tbdash
from tbdash.models.catalog import minimal_text, model_text, shipped_model, shipped_models
from tests.support.costed import clinic
from tests.support.servers import ROOT


def rows(shown):
    """The cells of what Jupyter would show, by each row's first."""
    table = ElementTree.fromstring(shown._repr_html_())
    return {row[0].text: [cell.text or "" for cell in row[1:]] for row in table.iter("tr")}


@pytest.mark.slow
def test_the_example_notebook_runs_and_each_cell_shows_something():
    notebook = json.loads((ROOT / "docs/first-study.ipynb").read_text(encoding="utf-8"))
    names, shown = {}, []
    for cell in (each for each in notebook["cells"] if each["cell_type"] == "code"):
        *steps, last = ast.parse("".join(cell["source"])).body
        exec("\n".join([*map(ast.unparse, steps), f"_ = {ast.unparse(last)}"]), names)  # noqa: S102
        shown.append(names["_"])
    scenario, curve, analysis, fit, country, costs, link = shown
    assert "detection" in rows(scenario) and "From year 10" in scenario._repr_html_()
    assert isinstance(curve, go.Figure) and isinstance(country, go.Figure)
    assert rows(analysis)["Equilibrium"][0] == "disease-free"
    _, low, high = map(float, rows(fit)["detection"][1:])
    assert low < 2 < high < 1.1 * low
    assert rows(costs)["Extra cost"][0].startswith("US$")
    assert tbdash.from_link(link) == names["kenya"].scenario


@pytest.mark.parametrize("model", shipped_models(), ids=lambda model: model.id)
def test_a_plot_draws_the_run(model):
    run = tbdash.run(model.id)
    drawn = {trace.name: trace.y for trace in tbdash.plot(model.id, show="compartments").data}
    for name, each in model.compartments.items():
        assert drawn[f"{each.label} ({name})"] == pytest.approx(run[name].to_numpy())
    first = "incidence_rate" if "incidence" in model.outputs else run.columns[0]
    assert tbdash.plot(tbdash.Scenario.of(model)).data[0].y == pytest.approx(run[first].to_numpy())


def test_a_plot_has_the_baseline_the_interventions_and_a_countrys_data():
    figure = tbdash.plot("national", preset="hiv-epidemic", changes=["5:screening=1"], log=True)
    assert [trace.name for trace in figure.data] == ["TB cases", "Baseline"]
    assert (figure.layout.shapes[0].x0, figure.layout.yaxis.type) == (5, "log")
    peru = tbdash.plot("national", country="peru", show="outputs")
    assert any("WHO" in trace.name for trace in peru.data)
    assert json.loads(peru.to_json())["layout"]["title"]["text"] == "Cases and deaths: Peru"


def test_a_preset_or_a_country_is_where_a_run_begins():
    camp = tbdash.Scenario.of("combined", "crowded-camp").but({"detection": 2})
    assert tbdash.run("combined", {"detection": 2}, preset="crowded-camp").equals(tbdash.run(camp))
    assert tbdash.analyse("combined", {"detection": 2}, preset="crowded-camp") == tbdash.analyse(
        camp
    )
    peru = tbdash.country("PER", {"screening": 0.1})
    run = tbdash.run("national", {"screening": 0.1}, country="Peru")
    assert run.equals(tbdash.run(peru))
    assert (run.index[0], run.index[-1]) == (peru.country.begin, 2051)
    rewritten = tbdash.run(tbdash.country("PER", acts_from=2010))
    assert "what if it had been otherwise" in rewritten.attrs["warnings"][-1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tbdash.run("nationl"), "did you mean 'national'"),
        (lambda: tbdash.run("national", {"screning": 1}), "did you mean 'screening'"),
        (lambda: tbdash.run("national", {"exit": 1}), "did you mean 'exit_0_4'"),
        (lambda: tbdash.run("combined", preset="crowded camp"), "did you mean 'crowded-camp'"),
        (lambda: tbdash.run("national", country="Kenia"), "Kenya"),
        (lambda: tbdash.plot("combined", show="case"), "did you mean 'cases'"),
        (lambda: tbdash.run("combined", country="Kenya"), "calibrated with the model national"),
        (lambda: tbdash.run("national", preset="no-bcg", country="Kenya"), "not both"),
        (lambda: tbdash.run(clinic(), preset="any"), "goes with a model's id"),
        (lambda: tbdash.plot(tbdash.run("sirvn")), "a Scenario, not 'DataFrame'"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(tbdash.InputError, match=cause):
        call()


def test_a_large_models_table_keeps_to_what_matters_and_text_stays_text():
    table = rows(tbdash.Scenario.of("national").but({"exit_0_4": 5}))
    assert list(table)[1:] == [*shipped_model("national").declaration.headline, "exit_0_4"]
    assert table["exit_0_4"][1:] == ["5", "per year", "6.79"]
    marked_up = minimal_text().replace('label = "', 'label = "<script>')
    assert "<script>" not in tbdash.Scenario.of(tbdash.read_model(marked_up))._repr_html_()
    assert float(rows(tbdash.country("Kenya"))["2050"][1]) > 0
    plan = tbdash.share_budget(clinic(), 500, programmes=["screening"])
    assert rows(plan)["Screening"][1] == "100%"


def test_a_copied_model_runs_as_the_command_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    advice = cli("copy", "sirvn").out.partition("try: tbdash ")[2]
    file = tmp_path / "models/my-sirvn.toml"
    assert file.read_text(encoding="utf-8") == model_text(shipped_model("sirvn"))
    assert cli(*advice.split()).json["r0"] == tbdash.analyse("sirvn").r0
    file.write_text(minimal_text(), encoding="utf-8")
    assert "exists already" in cli("copy", "sirvn").refusal
    assert file.read_text(encoding="utf-8") == minimal_text()
    assert cli("copy", "national", "--output", file, "--overwrite").status == 0
    assert "[strata.age]" in file.read_text(encoding="utf-8")
    assert "did you mean 'national'" in cli("copy", "natoinal").refusal
    assert "choose another" in cli("copy", "minimal", "--output", "combined.toml").refusal
    assert "name the file" in cli("copy", "minimal", "--output", "my model.toml").refusal
