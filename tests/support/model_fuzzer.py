"""A mutation fuzzer for model files. For a long campaign:

    python -m tests.support.model_fuzzer FIRST_SEED COUNT

A spoiled file must be refused in one line that can be placed in its text, or else work on a page.
"""

import json
import random
import sys
import time
import tomllib
import traceback
from collections import Counter
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import numpy as np

import tbdash
from tbdash.links.model_files import files_of, with_files
from tbdash.models.catalog import minimal_text, model_key, model_text, shipped_model
from tbdash.toml_positions import position_of
from tbdash.web.callbacks.model_script import model_script
from tbdash.web.callbacks.update import update_page

STRATIFIED = Path(__file__).with_name("stratified.toml").read_text(encoding="utf-8")
TEXTS = [*[STRATIFIED] * 6, minimal_text(), model_text(shipped_model("resistance"))]
NUMBERS = [0, 1, 2, -1, 0.5, 64, 1e-9, 1e-300, 1e12, 1e300, 10**30]
ODD = [
    *("", " ", "<b>", "é☃", "a\nb", "x" * 50, "N", "R0", "compartment", "endemic", "total", "a.b"),
    *(True, False, [], {}, [[]], [[], []], [1, [2]], [{}], float("inf"), float("nan")),
]
KEYS = [
    *("by", "where", "into", "from", "to", "start", "ageing", "labels", "flows", "impossible"),
    *("infected", "in_population", "other_infection", "strain", "new_infection", "lever", "output"),
]
SCRAPS = [*"[]{}=,.\"'#\\\n", '"""', "[[", "]]", "```", "\u00a0", "“", "\0", "[" * 600, ".a" * 40]


def spoiled(seed):
    """A model file with a few changes, to its values or else to its characters."""
    chance = random.Random(seed)
    text = chance.choice(TEXTS)
    if chance.random() < 0.1:
        at = chance.randrange(len(text))
        return text[:at] + chance.choice(SCRAPS) + text[at + chance.choice([0, 1, 30]) :]
    table = tomllib.loads(text)
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        _mutate(table, chance)
    return _as_toml(table)


def try_out(text):
    """Says how far the file got. Any exception is a fault of ours."""
    try:
        model = tbdash.read_model(text)
    except tbdash.ModelError as error:
        assert "\n" not in str(error) and len(str(error)) < 1500, error
        if position := position_of(str(error), text):
            line = text.split("\n")[position.line - 1]
            assert 0 <= position.begin <= position.end <= len(line), (error, position)
        return "refused"
    query = with_files(f"model={model_key(model)}", files_of([model]))
    for path in ("model", ""):
        assert update_page({"serial": 1, "path": path, "query": query})["regions"]["main"][1]
    model_script(model)
    results = _results(model)
    if "run" not in results:
        return "unsolved"
    assert np.isfinite(results["run"]).all() and (results["run"] >= 0).all()
    start, values = np.add(model.default_start, 1), tbdash.Scenario.of(model).values
    if model.flow_rates(start, values).max() > 1e9 * start.sum():
        return "solved"  # at such rates, rounding decides the run
    # Groups that are all alike must change nothing.
    table = model.declaration.model_dump(mode="json", by_alias=True, exclude_unset=True)
    groups = list("abcde")[: 2 + len(text) % 4]
    moves = [{"name": "moving", "from": "a", "to": "b", "rate": 0.1}]
    table.setdefault("strata", {})["alike"] = {"label": "Alike", "groups": groups, "flows": moves}
    try:
        divided = _results(tbdash.read_model(_as_toml(table)))
    except tbdash.ModelError:
        return "solved"
    for name in results.keys() & divided.keys():
        scale = np.abs(results[name]).max()
        assert np.allclose(divided[name], results[name], 1e-4, 1e-6 * scale), f"strata move {name}"
    return "solved, also with a stratum more"


def _results(model):
    """Whichever of a run, R0 and the costs can be had."""
    found, preset = {}, next(iter(model.declaration.presets), None)
    with suppress(tbdash.TbdashError):
        found["run"] = tbdash.run(model, points=5)[list(model.compartments)].to_numpy()
        found["r0"] = tbdash.analyse(model).r0
    with suppress(tbdash.TbdashError):
        costs = tbdash.costs(model, preset=preset)
        found |= {"cost": costs.cost, "dalys": costs.dalys}
    return found


def _mutate(table, chance):
    places = list(_places(table))
    # Labels and help would otherwise take most of the changes.
    weights = [0.1 if key in ("label", "help", "unit", "source") else 1 for _, key in places]
    holder, key = chance.choices(places, weights)[0]
    old, others = holder[key], [each[at] for each, at in places]
    names = [
        name
        for part in ("compartments", "parameters", "definitions")
        for name in _keys(table, part)
    ]
    match chance.choice(["alike"] * 4 + ["formula"] * 5 + ["odd", "drop", "add", "add", "rename"]):
        case "alike" if type(old) in (int, float):
            holder[key] = chance.choice(NUMBERS)
        case "alike":
            holder[key] = deepcopy(chance.choice([x for x in others if type(x) is type(old)]))
        case "formula":
            wanted = ("rate", "formula", "amount", "price", "death_rate", "disability", "force")
            holder, key = chance.choice([each for each in places if each[1] in wanted] or places)
            new = _formula(chance, [*names, "N"], [*_keys(table, "strata"), "age"], 2)
            shape = chance.choice(["{new}", "({old}) * {new}", "({old}) * {new}", "{old} + {new}"])
            holder[key] = shape.format(old=holder[key], new=new)
        case "odd":
            holder[key] = deepcopy(chance.choice([*ODD, *NUMBERS]))
        case "drop":
            del holder[key]
        case _ if isinstance(holder, list):
            holder.insert(key, deepcopy(old))
        case "add":
            new = chance.choice(KEYS)
            seen = [each[at] for each, at in places if at == new]
            holder[new] = deepcopy(chance.choice([*seen, *seen, True, False, "a"]))
        case "rename":
            holder[chance.choice([*names, *KEYS, *ODD[:12]])] = holder.pop(key)


def _formula(chance, names, strata, depth):
    if not depth or chance.random() < 0.2:
        return str(chance.choice([*names, *names, *NUMBERS]))
    shape = chance.choice(
        [
            *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "({} ** {})", "(1 / (1 + {}))"),
            *("max({}, {})", "min({}, {})", "exp(-{})", "log({})", "sqrt({})", "total({})"),
            *("within({}, {stratum})", "within({}, age, {stratum})"),
            *("mix(meeting, {})", "mix(visits, {})", "mix({}, {})"),
        ]
    )
    parts = (_formula(chance, names, strata, depth - 1) for _ in range(2))
    return shape.format(*parts, stratum=chance.choice(strata))


def _keys(table, part):
    return list(table[part]) if isinstance(table.get(part), dict) else []


def _places(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from _places(value)


def _as_toml(table):
    return "".join(f"{json.dumps(key)} = {_written(value)}\n" for key, value in table.items())


def _written(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {_written(each)}" for key, each in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def campaign(first, count):
    outcomes = Counter()
    for seed in range(first, first + count):
        began = time.process_time()
        try:
            outcomes[try_out(spoiled(seed))] += 1
        except Exception as error:
            outcomes["faults"] += 1
            *_, last = traceback.extract_tb(error.__traceback__)
            print(f"seed {seed}: {error!r:.200} at {last.filename}:{last.lineno}", flush=True)
        if (seconds := time.process_time() - began) > 3:
            print(f"seed {seed}: {seconds:.0f} s", flush=True)
    print(dict(outcomes), f"in {time.process_time():.0f} s")


if __name__ == "__main__":
    campaign(*map(int, sys.argv[1:]))
