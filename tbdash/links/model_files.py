"""An edited model's text in a query: `edited.<digest>=<the text, packed>`.

A link that we write holds only texts that are small enough. The browser keeps the others, and adds
them to the query of each request: see assets/model-files.js.
"""

from collections.abc import Iterable, Mapping

from tbdash.errors import InputError
from tbdash.links.packed import deflated, inflated
from tbdash.models import edited
from tbdash.models.catalog import get_model
from tbdash.models.model import Model

# About 15 KB of text. It leaves a link 2,000 characters for the scenario and its pins.
MAX_IN_LINK = 5500
_MAX_IN_REQUEST = 2**18
MISSING = (
    "the link names an edited model but does not hold it, as happens to a large one; ask for the "
    "model's file, and open it on the Model page"
)

# Packed texts by key.
Files = Mapping[str, str]


def files_of(models: Iterable[Model]) -> dict[str, str]:
    texts = (each.edited_text for each in models if each.edited_text)
    return {edited.key_for(text): deflated(text) for text in texts}


def model_from(key: str, files: Files) -> Model:
    """The model with any key, given the texts that came with it."""
    if not edited.KEY.fullmatch(key):
        return get_model(key)
    if key not in files:
        raise InputError(MISSING)
    text = inflated(files[key], edited.MAX_BYTES)
    if len(text) <= edited.MAX_BYTES and edited.key_for(text) != key:
        raise InputError("the edited model in the link is not the one that it names")
    return edited.edited_model(text)


def split_files(query: str) -> tuple[str, dict[str, str]]:
    """The query without its texts, and those."""
    if f"{edited.ID}." not in query or len(query) > _MAX_IN_REQUEST:
        return query, {}
    others, files = [], {}
    for part in query.removeprefix("?").split("&"):
        key, _, packed = part.partition("=")
        if edited.KEY.fullmatch(key):
            files[key] = packed
        else:
            others.append(part)
    return "&".join(others), files


def with_files(query: str, files: Files, longest: int | None = None) -> str:
    """The query with every text; or, given a link's `longest`, with those that a link can hold."""
    for key, packed in files.items():
        if f"&{key}=" in query:
            continue
        longer = f"{query}&{key}={packed}"
        if longest is None or (len(packed) <= MAX_IN_LINK and len(longer) <= longest):
            query = longer
    return query


def lacks_files(query: str) -> bool:
    """Whether the query names an edited model whose text it does not hold."""
    others, files = split_files(query)
    return any(f"model={key}" in others for key in set(edited.KEY.findall(others)) - set(files))
