"""`tbdash models`, which lists the models or describes one, and `tbdash copy`."""

import shlex

from tbdash.api.model_files import copy_model
from tbdash.cli.arguments import Options, Subcommands, add_command
from tbdash.cli.output import print_json, print_table
from tbdash.models.catalog import all_models, get_model
from tbdash.models.model import Model
from tbdash.numerals import exact


def register(subcommands: Subcommands) -> None:
    parser = add_command(subcommands, "models", "list the models, or one model's parameters", _list)
    parser.add_argument("model", nargs="?", metavar="MODEL")
    parser.add_argument("--format", choices=("text", "json"), default="text")
    parser = add_command(subcommands, "copy", "copy a model to a file, for editing", _copy)
    parser.add_argument("model", metavar="MODEL", help="a model's id, or `minimal`")
    parser.add_argument(
        "--output", metavar="FILE", help="a file or a folder (default: models/my-MODEL.toml)"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a file that exists")


def _copy(options: Options) -> None:
    file = copy_model(options.model, options.output, overwrite=options.overwrite)
    folder = shlex.quote(str(file.parent))
    print(f"Wrote {file}. Edit it, and then try: tbdash analyse {file.stem} --models {folder}")


def _list(options: Options) -> None:
    models = [get_model(options.model)] if options.model else all_models()
    if options.format == "json":
        print_json({model.id: model.declaration.model_dump(by_alias=True) for model in models})
    elif options.model:
        _describe(models[0])
    else:
        print_table(("model", "title"), ((model.id, model.declaration.title) for model in models))
        print("\n`tbdash models MODEL` lists a model's parameters.")


def _describe(model: Model) -> None:
    print(f"{model.declaration.title}. {model.declaration.summary}\n")
    print_table(
        ("compartment", "start", "meaning"),
        ((name, exact(each.start), each.label) for name, each in model.compartments.items()),
    )
    print()
    print_table(
        ("parameter", "default", "valid", "unit", "meaning", "source"),
        (
            (
                name,
                exact(each.default),
                " to ".join(map(exact, each.valid)),
                each.unit,
                each.label,
                each.source,
            )
            for name, each in model.parameters.items()
        ),
    )
    if model.strata:
        print()
        print_table(
            ("stratum", "groups"),
            ((name, ", ".join(each.groups)) for name, each in model.strata.items()),
        )
    if presets := model.declaration.presets:
        print()
        print_table(("preset", "meaning"), ((name, each.label) for name, each in presets.items()))
