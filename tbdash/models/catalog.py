"""The models on offer: those that ship, and those in lecturers' folders."""

import os
from functools import cache
from pathlib import Path

from tbdash.errors import ModelError, unknown
from tbdash.models.loader import load_model
from tbdash.models.model import Model
from tbdash.tomlfile import files_in

# The folders live in the environment so that server workers and job processes see them too.
FOLDERS_VARIABLE = "TBDASH_MODELS"
_SHIPPED = Path(__file__).parent


def get_model(model_id: str) -> Model:
    files = _files(os.environ.get(FOLDERS_VARIABLE, ""))
    if model_id not in files:
        raise unknown("model", model_id, files)
    return _loaded(files[model_id])


def all_models() -> list[Model]:
    """Every model, in the order of the menu."""
    models = map(_loaded, _files(os.environ.get(FOLDERS_VARIABLE, "")).values())
    return sorted(
        models, key=lambda model: (not is_shipped(model), model.declaration.order, model.id)
    )


def default_model() -> Model:
    return all_models()[0]


def is_shipped(model: Model) -> bool:
    return model.id in _files("")


def add_folder(folder: str | os.PathLike[str]) -> list[Model]:
    """Offer the model files in a folder, or read them again. Nothing is added if one is wrong."""
    path = Path(folder).resolve()
    known = [each for each in os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep) if each]
    folders = os.pathsep.join(dict.fromkeys([*known, str(path)]))
    _files.cache_clear()
    files = [file for file in _files(folders).values() if file.parent == path]
    models = {file: load_model(file) for file in files}
    _models.update(models)
    os.environ[FOLDERS_VARIABLE] = folders
    return list(models.values())


_models: dict[Path, Model] = {}


def _loaded(file: Path) -> Model:
    if file not in _models:
        _models[file] = load_model(file)
    return _models[file]


@cache
def _files(folders: str) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for folder in (_SHIPPED, *(Path(each) for each in folders.split(os.pathsep) if each)):
        for file in files_in(folder, "models"):
            if file.stem in files:
                raise ModelError(
                    f"{file.name}: a model of this name exists already; rename the file"
                )
            files[file.stem] = file
    return files
