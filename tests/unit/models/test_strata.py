"""Strata multiply out to the model that one would write by hand, and mistakes are named."""

import re

import numpy as np
import pytest

from tbdash import InputError, Scenario
from tbdash.analysis.simulation import simulate
from tbdash.analysis.stability import analyse_scenario
from tbdash.models import strata
from tbdash.models.loader import parse_model
from tests.support import age_bands
from tests.support.own_model import STRAINS
from tests.support.servers import ROOT

NATIONAL = (ROOT / "tbdash" / "models" / "national.toml").read_text(encoding="utf-8")
AGES = '\n[strata.age]\nlabel = "Age"\ngroups = ["young", "old"]\nstart = [1, 3]\nageing = [0.05]\n'
RISK = '\n[strata.risk]\nlabel = "Risk"\ngroups = ["low", "high"]\nstart = [9, 1]\n'


def model_of(text):
    return parse_model("mine", text.encode())


def with_rate(rate, definitions=""):
    """The guide's model by age and risk, with this rate of sensitive infection."""
    text = STRAINS.replace('rate = "contact * DS"', f'rate = "{rate}"')
    return model_of(
        text.replace("[definitions]\n", f"[definitions]\n{definitions}\n") + AGES + RISK
    )


@pytest.mark.parametrize("bands", [3, 12], ids=["compiled", "interpreted"])
@pytest.mark.parametrize("file", [age_bands.with_strata, age_bands.written_out])
def test_age_bands_give_what_their_equations_do(file, bands):
    scenario, by_hand = Scenario.of(model_of(file(bands))), age_bands.ByHand(bands)
    analysis, run = analyse_scenario(scenario), simulate(scenario, 11)
    # Written out, the file lists band after band; with strata, state after state.
    order = np.arange(5 * bands)
    order = order.reshape(bands, 5).T.ravel() if file is age_bands.written_out else order
    assert (analysis.verdict, analysis.warnings) == ("persists", ())
    assert analysis.r0 == pytest.approx(by_hand.r0(), rel=1e-9)
    assert np.array(analysis.equilibria[-1].cells)[order] == pytest.approx(by_hand.endemic(), 1e-6)
    assert run.states[order] == pytest.approx(by_hand.run(run.time).reshape(-1, 11), rel=1e-6)


def test_strata_that_change_no_rate_change_no_result():
    plain, divided = (Scenario.of(model_of(STRAINS + more)) for more in ("", AGES + RISK))
    assert divided.model.size == 12
    first, second = map(analyse_scenario, (plain, divided))
    assert (second.r0, second.verdict) == (pytest.approx(first.r0), first.verdict)
    assert [x.state for x in second.equilibria] == [
        pytest.approx(x.state) for x in first.equilibria
    ]
    first, second = simulate(plain, 11), simulate(divided, 11)
    for name, expected in (first.compartments | first.outputs).items():
        assert (second.compartments | second.outputs)[name] == pytest.approx(expected, rel=1e-6)


def test_newborns_enter_the_first_age_and_share_the_other_strata_like_the_start():
    model = model_of(STRAINS + AGES + RISK)
    births = {model.cells[x.target].name: float(x.rate) for x in model.flows if x.name == "births"}
    assert births == pytest.approx({"U[young, low]": 9000, "U[young, high]": 1000})


@pytest.mark.parametrize(
    ("rate", "per_person"),
    [
        ("U * DS", lambda ill, _: ill.sum()),
        ("U * within(DS, age)", lambda ill, _: ill[1].sum()),
        ("U * within(DS / N, age, risk)", lambda ill, people: ill[1, 0] / people[1, 0]),
        ("U * weight * DS", lambda ill, _: 3 * ill.sum()),
        ("U * total(weight * DS)", lambda ill, _: ill.sum(axis=1) @ [2, 3]),
        ("U * mix(meet, DS / N)", lambda ill, people: (ill.sum(1) / people.sum(1)) @ [5, 7]),
        ("U * mix(meet, weight * DS)", lambda ill, _: ill.sum(axis=1) @ [2 * 5, 3 * 7]),
        ("U ** 2 * DS", lambda ill, _: ill.sum() * np.arange(1, 5).sum()),
    ],
)
def test_what_a_formula_means_for_the_old_at_low_risk(rate, per_person):
    model = with_rate(rate, "weight.age = [2, 3]\nmeet.age = [[1, 4], [5, 7]]")
    state = np.arange(1.0, 13)
    (source,) = model.cells_of("U", age="old", risk="low")
    (index,) = [
        index
        for index, flow in enumerate(model.flows)
        if (flow.name, flow.source) == ("sensitive infection", source)
    ]
    by_group = state.reshape(3, 2, 2)
    expected = state[source] * per_person(by_group[1], by_group.sum(axis=0))
    assert model.flow_rates(state, Scenario.of(model).values)[index] == pytest.approx(expected)
    assert model.cells[model.flows[index].target].name == "DS[old, low]"


def test_the_guides_ten_lines_add_three_ages():
    guide = (ROOT / "docs" / "strata.md").read_text(encoding="utf-8")
    text = STRAINS.replace('[definitions]\ncontact = "beta * U / N"\n', "")
    for strain in ("DS", "DR"):
        assert f"contact * mix(contacts, {strain} / N)" in guide
        text = text.replace(f"contact * {strain}", f"contact * mix(contacts, {strain} / N)")
    scenario = Scenario.of(model_of(text + re.search(r"```toml\n(.*?)```", guide, re.DOTALL)[1]))
    # Children are half as susceptible, so R0 lies below the 1.071 of the model without ages.
    assert 1.071 / 2 < analyse_scenario(scenario).r0 < 1.07
    assert list(simulate(scenario, 2).by("age")) == ["0-14", "15-49", "50+"]


def test_the_national_model_passes_the_checks_that_users_files_get():
    model = model_of(NATIONAL)
    analysis = analyse_scenario(Scenario.of(model))
    assert (model.size, analysis.verdict, analysis.warnings) == (168, "persists", ())
    assert not model.cells_of(age="5-14", hiv="art")


@pytest.mark.parametrize(
    ("right", "wrong", "key", "cause"),
    [
        ('{ age = "15-49" }', '{ age = "15-50" }', "strata.hiv.flows.1", "did you mean '15-49'"),
        ('{ age = "15-49" }', '{ agee = "15-49" }', "strata.hiv.flows.1", "did you mean 'age'"),
        ('{ age = "15-49" }', '{ age = "0-4" }', "strata.hiv.flows.1", "applies to nobody"),
        ('to = "art"', 'to = "ART"', "strata.hiv.flows.2", "unknown hiv group 'ART'"),
        ('hiv = ["untreated", "art"] }]', 'hiv = ["positive"] }]', "impossible.1", "'positive'"),
        (
            'hiv = "negative", vaccine = "bcg"',
            'hiv = "art"',
            "births with BCG",
            "applies to nobody",
        ),
        ("[6.79, 5.37, 2.07, 2.07]", "[6.79, 5.37]", "parameters.exit", "age has 4 groups"),
        ("[0.04, 0.079, 0.378, 0.233]", "[0.04]", "parameters.contacts", "row 4"),
        ('[0, "hiv_tb_death", "art_tb_death"]', "[0, 1]", "definitions.extra", "hiv has 3 groups"),
        ('[0, "hiv_tb_death",', '[0, "hiv_tb_deth",', "definitions.extra", "'hiv_tb_death'"),
        ("mix(contacts, I / N)", "contacts * I / N", "definitions.force", "mixing matrix"),
        ("mix(contacts, I / N)", "mix(beta, I / N)", "definitions.force", "'beta' is no matrix"),
        ("mix(contacts, I / N)", "within(I, sex)", "definitions.force", "unknown stratum 'sex'"),
        ("start = [8, 15, 46, 31]", "start = [8, 15]", "strata.age", "there are 4 groups"),
        (', "ageing_15_49"]', "]", "strata.age", "ageing needs 3 rates"),
        ('["none", "bcg", "new"]', '["none", "bcg", "bcg"]', "strata.vaccine", "same name"),
        ("[parameters.waning]", "[parameters.exit_0_4]", "parameters.exit", "exit_0_4"),
        ('rate = "clear * E"', 'rate = "clear"', "recent infection is cleared", "multiply it by E"),
    ],
)
def test_a_mistake_is_named_in_the_files_own_terms(right, wrong, key, cause):
    assert right in NATIONAL
    with pytest.raises(InputError) as caught:
        model_of(NATIONAL.replace(right, wrong, 1))
    assert key in str(caught.value)
    assert cause in str(caught.value)


def test_too_large_a_model_is_refused_before_any_cell_is_made(monkeypatch):
    monkeypatch.delattr(strata, "Cell")
    groups = [str(number) for number in range(200)]
    text = "".join(f'\n[strata.s{at}]\nlabel = "S"\ngroups = {groups}' for at in range(6))
    with pytest.raises(InputError, match=r"3 compartments × 200 s0 groups × .* limit is 2,000"):
        model_of(STRAINS + text)
