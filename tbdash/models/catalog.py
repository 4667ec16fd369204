"""The models on offer: those that ship, and those in lecturers' folders."""

import os
import re
from functools import cache
from pathlib import Path

from tbdash.errors import InputError, ModelError, unknown
from tbdash.models.edited import key_for
from tbdash.models.loader import load_model
from tbdash.models.model import Model
from tbdash.tomlfile import decoded, files_in, read_bytes

# The folders live in the environment so that server workers and job processes see them too.
FOLDERS_VARIABLE = "TBDASH_MODELS"
_SHIPPED = Path(__file__).parent
# No user's file can have these ids. Any other may have been in use before a model of ours took it,
# so the user's file wins, and ours answers to its id with a prefix that no file's name can have.
_RESERVED_IDS = ("combined", "sirvn", "svitr", "veitr", "pulmonary")
_OURS = "tbdash."


def get_model(key: str) -> Model:
    """The model with this id, or with its prefix for one of ours."""
    return _loaded(model_file(key))


def model_file(key: str) -> Path:
    files, model_id = (_files("") if key.startswith(_OURS) else _offered()), key.removeprefix(_OURS)
    if model_id not in files:
        raise unknown("model", model_id, files)
    return files[model_id]


def model_key(model: Model) -> str:
    """What a link, a file or a menu must say to name this model and no other."""
    if text := model.edited_text:
        return key_for(text)
    is_replaced = is_shipped(model) and _offered()[model.id].parent != _SHIPPED
    return _OURS + model.id if is_replaced and model != get_model(model.id) else model.id


def model_text(model: Model) -> str:
    """The model's file, as it was when it was read."""
    return model.edited_text or _texts[model.digest]


def minimal_text() -> str:
    """A small model file to start from."""
    return decoded(read_bytes(_SHIPPED / "templates" / "minimal.toml"))


def check_file_name(file: Path) -> None:
    """Refuse a name under which `add_folder` would not take a model's file."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}\.toml", file.name):
        raise InputError("name the file with up to 40 letters, digits, - and _, and then .toml")
    if file.stem in _RESERVED_IDS:
        raise InputError("a model of this name exists already; choose another")


def is_prefixed_key(text: str) -> bool:
    """Whether the text is one of the keys with a dot, which could be taken for a file's name."""
    return text.startswith(_OURS) and text.removeprefix(_OURS) in _files("")


def shipped_model(model_id: str) -> Model:
    """Our own model, even where a user's file has its id."""
    return get_model(_OURS + model_id)


def shipped_models() -> list[Model]:
    return _in_order(_files(""))


def all_models() -> list[Model]:
    """The model for each id, in the order of the menu."""
    return _in_order(_offered())


def model_titles(current: Model) -> dict[str, str]:
    """A menu's entries by key. The current model is among them, even if it is not on offer."""
    titles = {model_key(each): each.declaration.title for each in all_models()}
    suffix = " (edited)" if current.is_edited else ""
    return titles | {model_key(current): current.declaration.title + suffix}


def default_model() -> Model:
    return get_model(_RESERVED_IDS[0])


def is_shipped(model: Model) -> bool:
    if model.id in _RESERVED_IDS:
        return True
    return model.id in _files("") and model == shipped_model(model.id)


def add_folder(folder: str | os.PathLike[str]) -> list[Model]:
    """Offer the model files in a folder, or read them again. Nothing is added if one is wrong."""
    path = Path(folder).resolve()
    known = [each for each in os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep) if each]
    folders = os.pathsep.join(dict.fromkeys([*known, str(path)]))
    _files.cache_clear()
    files = [file for file in _files(folders).values() if file.parent == path]
    models = {file: _read(file) for file in files}
    _models.update(models)
    os.environ[FOLDERS_VARIABLE] = folders
    return list(models.values())


_models: dict[Path, Model] = {}
_texts: dict[str, str] = {}


def _offered() -> dict[str, Path]:
    return _files(os.environ.get(FOLDERS_VARIABLE, ""))


def _in_order(files: dict[str, Path]) -> list[Model]:
    def place(file: Path) -> tuple[bool, int, str]:
        return file.parent != _SHIPPED, _loaded(file).declaration.order, file.stem

    return [_loaded(file) for file in sorted(files.values(), key=place)]


def _loaded(file: Path) -> Model:
    if file not in _models:
        _models[file] = _read(file)
    return _models[file]


def _read(file: Path) -> Model:
    model = load_model(file)
    _texts[model.digest] = decoded(read_bytes(file))
    return model


@cache
def _files(folders: str) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for folder in (_SHIPPED, *(Path(each) for each in folders.split(os.pathsep) if each)):
        for file in files_in(folder, "models"):
            earlier = files.get(file.stem)
            if earlier and (earlier.parent != _SHIPPED or file.stem in _RESERVED_IDS):
                raise ModelError(
                    f"{file.name}: a model of this name exists already; rename the file"
                )
            files[file.stem] = file
    return files
