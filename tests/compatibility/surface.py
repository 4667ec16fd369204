"""The public surface as data. `python -m tests.compatibility.surface` records what is new."""

import argparse
import dataclasses
import inspect
import io
import json
from contextlib import chdir, redirect_stdout
from pathlib import Path

import tbdash
from tbdash.cli import build_parser, main
from tbdash.links.defaults import FILE
from tbdash.web.site import all_pages

RELEASED = Path(__file__).with_name("released")
JSON_COMMANDS = [
    "run svitr --points 3 --format json",
    "run svitr --as-printed --points 3 --format json",
    "analyse svitr",
    "models sirvn --format json",
    "threshold svitr area",
    "bifurcation svitr area --format json",
    "map svitr area k1 --points 5 --format json",
    "phase-plane sirvn S I --starts 2 --format json",
    "compare scenario.toml --format json",
    "elasticities sirvn --format json",
    "sensitivity sirvn --format json",
    "bands sirvn --format json",
    "stochastic svitr --population 200 --runs 10 --years 5 --format json",
    "data show cases.csv",
    "fit veitr series.csv --free nu",
    "goal combined --preset india --lever prevention",
    "lessons r0 --format json",
]


def arguments(function):
    """Each argument as `name`, `name=default`, `*name` (keyword only) or `*name=default`."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + name
        + ("" if each.default is each.empty else f"={_shown(each.default)}")
        for name, each in inspect.signature(function).parameters.items()
    ]


def _shown(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "…"


def functions():
    found = {name: getattr(tbdash, name) for name in tbdash.__all__}
    found |= {
        "Scenario.of": tbdash.Scenario.of,
        "Scenario.but": tbdash.Scenario.but,
        "Change.parse": tbdash.Change.parse,
    }
    return {
        name: arguments(each)
        for name, each in found.items()
        if inspect.isroutine(each) or each is tbdash.Change
    }


def classes():
    found = {name: getattr(tbdash, name) for name in tbdash.__all__}
    return {name: _attributes(each) for name, each in found.items() if inspect.isclass(each)}


def _attributes(kind):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    return sorted({*fields, *(name for name in vars(kind) if not name.startswith("_"))})


def flags(parser=None):
    parser = parser or build_parser()[0]
    found = {parser.prog: sorted(parser.flags)}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                found |= flags(command)
    return found


def key_paths(document, prefix=""):
    """Every key of a JSON document, as `outer.inner`."""
    if isinstance(document, list):
        return set().union(*(key_paths(each, prefix) for each in document[:3]))
    if not isinstance(document, dict):
        return set()
    return set().union(
        *({prefix + key} | key_paths(value, f"{prefix}{key}.") for key, value in document.items())
    )


def json_keys(command):
    with chdir(RELEASED), redirect_stdout(io.StringIO()) as printed:
        assert main(command.split()) == 0, command
    return sorted(key_paths(json.loads(printed.getvalue())))


def surface():
    return {
        "functions": functions(),
        "classes": classes(),
        "flags": flags(),
        "pages": {page.path: sorted(page.view_keys) for page in all_pages()},
        "defaults": json.loads(FILE.read_text(encoding="utf-8")),
    }


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text(encoding="utf-8"))


def record():
    for name, entries in (
        surface() | {"json": {each: json_keys(each) for each in JSON_COMMANDS}}
    ).items():
        file = RELEASED / f"{name}.json"
        kept = entries | (released(name) if file.exists() else {})
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in kept.items())
        file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record()
