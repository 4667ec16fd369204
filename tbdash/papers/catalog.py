"""The shipped papers, each under the id of the model that comes from it."""

from functools import cache
from pathlib import Path

from tbdash import tomlfile
from tbdash.errors import InputError
from tbdash.models.catalog import get_model
from tbdash.models.model import Model
from tbdash.papers.schema import Paper

PATH = "papers"
# The page on where a model's numbers come from.
SOURCES_PAGE = "sources"
SOURCES_PATH = f"{PATH}/{SOURCES_PAGE}"
_SOURCES = Path(__file__).parent / "sources"


@cache
def all_papers() -> dict[str, Paper]:
    """By model id, in the order of the menu."""
    files = sorted(_SOURCES.glob("*.toml"), key=lambda file: get_model(file.stem).declaration.order)
    return {file.stem: tomlfile.parse(file.read_bytes(), Paper) for file in files}


def paper_of(model: Model) -> Paper:
    if model.id not in all_papers():
        raise InputError(f"{model.id} comes from no one paper; these do: {', '.join(all_papers())}")
    return all_papers()[model.id]


def paper_path(model: Model) -> str | None:
    """The path of the page on a model's paper, if it has one."""
    return f"{PATH}/{model.id}" if (_SOURCES / f"{model.id}.toml").is_file() else None
