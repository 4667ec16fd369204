"""The `[costs]` section of a model file."""

import numpy as np
import pytest

import tbdash
from tbdash.models.cost_schema import CostItem, Costs
from tbdash.models.costs import costing
from tbdash.models.loader import parse_model
from tests.support.costed import TEXT, clinic
from tests.support.model_fuzzer import STRATIFIED
from tests.support.servers import ROOT

MISTAKES = [
    (
        '"price_screening"\n',
        '"price_screning"\n',
        "costs.items.2 ('Screening'): price: unknown name",
    ),
    ('"screening * N"', '"screening N"', "costs.items.2 ('Screening'): amount: 'screening N' is"),
    ('"screening * N"', '"-N"', "costs.items.2 ('Screening'): it is negative or undefined"),
    ('flows = ["cleared"]', 'flows = ["clear"]', "unknown flow 'clear'; did you mean 'cleared'?"),
    ('flows = ["cleared"]', "", "costs.items.3: say what is paid for with one of flows, output"),
    ('flows = ["cleared"]', 'flows = ["cleared"]\namount = "L"', "costs.items.3: say what is paid"),
    ('output = "notifications"', 'output = "cures"', "output: unknown output 'cures'"),
    ('lever = "vaccination"', 'lever = "vaccine"', "lever: unknown parameter 'vaccine'"),
    ('name = "Vaccine"', 'name = "Screening"', "costs.items.4 ('Screening'): another item has"),
    ('discount = "rate"', 'discount = "3"', "costs.discount: it must be from 0 to 1 a year"),
    ('discount = "rate"', 'discount = "I / N"', "costs.discount: it must be one rate for everyone"),
    ('discount = "rate"', "discount = 0.03", "costs.discount: must be text or a formula, so put"),
    ('discount = "rate"', 'budget = ["detection"]', "costs.budget: unknown lever of an item"),
    ('discount = "rate"', 'discont = "rate"', "costs.discont: this key is not known"),
    ('life_lost = "30"', 'life_lost = "-30"', "costs.life_lost: it is negative"),
    ('deaths = ["killed"]', "", "costs.life_lost: it needs the deaths from TB"),
    ('"0.3 * I"', '"0.3 * J"', "costs.disability: unknown name 'J'"),
    ('disability = "0.3 * I"\nlife_lost = "30"', "", "costs: give disability, life_lost or both"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), MISTAKES)
def test_a_mistake_is_named_in_the_files_terms(right, wrong, message):
    assert TEXT.count(right) == 1
    with pytest.raises(tbdash.InputError) as refusal:
        clinic(TEXT.replace(right, wrong))
    assert message in str(refusal.value)


def test_prices_and_levers_follow_from_the_formulas():
    costs = costing(clinic().model)
    assert costs.unit_costs == [name for name in costs.model.parameters if "price" in name]
    assert costs.prices == [*costs.unit_costs, "rate"]
    assert costs.levers == [None, "screening", "prevention", "vaccination"]


def test_the_section_takes_no_name_from_the_user():
    renamed = TEXT.replace("price_vaccine", "costs").replace("price_screening", "discount")
    found = tbdash.costs(clinic(renamed), {"screening": 0.2, "discount": 8})
    expected = tbdash.costs(clinic(), {"screening": 0.2, "price_screening": 8})
    assert found.extra_cost == pytest.approx(expected.extra_cost)


@pytest.mark.parametrize("page", ["costs.md", "adding-a-model.md"])
def test_the_docs_name_every_key(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    keys = [*Costs.model_fields, *CostItem.model_fields]
    assert [key for key in keys if f"`{key}`" not in text] == []


def test_with_strata_a_fixed_cost_counts_once_and_a_price_may_differ_by_group():
    def spending(price, amount):
        old, new = 'price = "2", amount = "screening * N"', f"{price=}, {amount=}"
        model = parse_model("town", STRATIFIED.replace(old, new).encode())
        values = [each.default for each in model.parameters.values()]
        return costing(model).rates(np.array(model.default_start)[:, None], values, 0)[1, 0]

    # 7.5 of the 100 who are ill have HIV, and so a frailty of 3.9.
    weighted = 92.5 + 7.5 * 3.9
    assert spending("2", "frailty * I + 50") == pytest.approx(2 * (weighted + 50))
    assert spending("frailty", "I") == pytest.approx(weighted)
    assert spending("I / N", "N") == pytest.approx(100)
