"""Model files as text: copying one to edit, and reading one back."""

import os
from pathlib import Path

from tbdash.errors import InputError, ModelError, within
from tbdash.models import catalog
from tbdash.models.edited import edited_model
from tbdash.models.model import Model
from tbdash.scenario import Scenario

MINIMAL = "minimal"


def read_model(text: str) -> Model:
    """Make a model from the text of a model file, as the Model page does.

    Its links and scenario files hold the text, so they need no folder of models.

    Args:
        text: TOML, of up to 64 KB.

    Returns:
        A model, for `Scenario.of` or any function that takes a model's id.

    Raises:
        ModelError: The text has a mistake. The message names the key and the cause.
    """
    try:
        model = edited_model(text)
        check_presets(model)
    except InputError as error:
        raise ModelError(str(error)) from None
    return model


def check_presets(model: Model) -> None:
    """Refuse defaults or a preset that make no valid scenario, which the loader cannot know."""
    for preset in (None, *model.declaration.presets):
        with within(f"presets.{preset}" if preset else "parameters"):
            Scenario.of(model, preset)


def copy_model(
    model: str, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False
) -> Path:
    """Copy a model's file, to edit it and offer it with `add_models`.

    Args:
        model: A model's id, or "minimal" for one of three compartments.
        path: The new file, or a folder for it. Its name becomes the copy's id. The default is
            `models/my-<id>.toml`. Missing folders are made.
        overwrite: Whether to replace a file that is there already.

    Returns:
        The new file's path.

    Raises:
        InputError: The file exists, cannot be written, or has a name that no model can have.
    """
    is_minimal = model == MINIMAL and all(each.id != MINIMAL for each in catalog.all_models())
    text = catalog.minimal_text() if is_minimal else catalog.model_text(catalog.get_model(model))
    target = Path("models" if path is None else path)
    if target.is_dir() or not target.suffix:
        target /= f"my-{model.rpartition('.')[2]}.toml"
    with within(str(target)):
        catalog.check_file_name(target)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("w" if overwrite else "x", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            if isinstance(error, FileExistsError) and target.is_file():
                raise InputError("exists already; choose another name, or overwrite it") from None
            raise InputError(f"cannot be written: {error.strerror}") from None
    return target
