"""A Python program that reproduces a link's results through the public library."""

import json
from collections.abc import Iterator

from tbdash.links.defaults import snapshot
from tbdash.links.link import Link
from tbdash.links.scenario_set import scenario_set
from tbdash.models.catalog import is_shipped, model_key
from tbdash.models.model import Model
from tbdash.scenario import Scenario


def python_snippet(link: Link) -> str:
    shown = scenario_set(link)
    own = sorted(each.id for each in link.models if not (is_shipped(each) or each.is_edited))
    lines = ["import tbdash", ""]
    if own:
        files = ", ".join(f"{name}.toml" for name in own)
        lines += [f'tbdash.add_models("models")  # the folder that holds {files}', ""]
    for model in link.models:
        if text := model.edited_text:
            quoted = "".join(f"    {line!r}\n" for line in text.splitlines(keepends=True))
            lines += [f"{_variable(model)} = tbdash.read_model(\n{quoted})", ""]
    lines += [
        f"scenario = {_constructor_call(link.scenario)}",
        "results = tbdash.run(scenario)",
        "print(results)",
        'print("R0:", tbdash.analyse(scenario).r0)',
    ]
    if link.pins:
        lines += ["", "scenarios = {}"]
        for name, each in shown.scenarios.items():
            built = "scenario" if name == shown.current else _constructor_call(each)
            lines.append(f"scenarios[{_literal(name)}] = {built}")
        lines += [
            f"comparison = tbdash.compare(scenarios, baseline={_literal(shown.baseline)})",
            "print(comparison.T)",
        ]
    return "\n".join(lines) + "\n"


def _constructor_call(scenario: Scenario) -> str:
    def arguments() -> Iterator[str]:
        for key, value in snapshot(scenario).items():
            written = _literal(value).replace("\n", "\n    ")
            yield f"    {key}={written},\n"

    if country := scenario.country:
        place = f"{_literal(country.code)}, data_round={_literal(country.round)}"
        return f"tbdash.country({place}).scenario.but(\n{''.join(arguments())})"
    preset = f", preset={_literal(scenario.preset)}" if scenario.preset else ""
    model = scenario.model
    key = _variable(model) if model.is_edited else _literal(model_key(model))
    return f"tbdash.Scenario.of({key}{preset}).but(\n{''.join(arguments())})"


def _variable(model: Model) -> str:
    return model_key(model).replace(".", "_")


def _literal(value: object) -> str:
    """JSON's strings, numbers, lists and tables are Python's too."""
    return "None" if value is None else json.dumps(value, indent=4, ensure_ascii=False)
