"""The one callback: an address in, the page's markup and figures out."""

import hashlib
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from cachetools import LRUCache
from htpy import Node, fragment
from pydantic import BaseModel, Field, ValidationError

from tbdash.analysis.simulation import start_state
from tbdash.errors import InputError, TbdashError, unknown
from tbdash.export.sketch import sketches
from tbdash.links.link import expand_query, read_link, write_link
from tbdash.models.schema import MAX_PARAMETERS
from tbdash.scenario import Scenario
from tbdash.solver import cache
from tbdash.web import site
from tbdash.web.callbacks.live import live_content
from tbdash.web.callbacks.model_script import script_path
from tbdash.web.callbacks.packing import Packed
from tbdash.web.components import parts
from tbdash.web.components.sliders import sliders
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.server import editing
from tbdash.web.server.interrupts import raise_if_interrupted
from tbdash.web.server.refusals import MALFORMED

_CACHE_CHARACTERS = 8 * 2**20


class Request(BaseModel, strict=True):
    """What a browser sends. `have` and `arrays` give the digests of what it holds already."""

    serial: int = Field(ge=0, lt=2**53)
    path: str
    query: str
    have: dict[str, str] = {}
    arrays: list[str] = []
    attachments: dict[str, str] = {}
    # For a slider that is still held: see `live_content`.
    live: Literal["", "stability", "figures"] = ""
    # Whether the browser is still waiting for Plotly.
    sketches: bool = False
    # The parameters of a fold that has just been opened. The reply is then only their markup.
    sliders: list[str] = Field(default=[], max_length=MAX_PARAMETERS)


@dataclass(frozen=True)
class _Rendered:
    regions: dict[str, tuple[str, str]]
    packed: Packed

    def __len__(self) -> int:
        return len(self.packed) + sum(len(markup) for _, markup in self.regions.values())


_rendered: LRUCache[tuple[str, str, bool], _Rendered] = LRUCache(_CACHE_CHARACTERS, getsizeof=len)
_lock = threading.Lock()


def update_page(sent: object) -> dict[str, Any]:
    try:
        request = Request.model_validate(sent)
    except ValidationError:
        return {"refused": MALFORMED}
    if request.sliders:
        return _sliders(request)
    if request.live:
        content = live_content(*page_context(request), all_figures=request.live == "figures")
        rendered = _Rendered({}, Packed(content))
    else:
        rendered = _cached(request)
    changed = {
        name: region
        for name, region in rendered.regions.items()
        if request.have.get(name) != region[0]
    }
    reply: dict[str, Any] = {
        "serial": request.serial,
        "regions": changed,
        "packed": rendered.packed.text(set(request.arrays)),
    }
    if request.sketches:
        reply["sketches"] = sketches(rendered.packed.content()["figures"])
    return reply


def page_context(request: Request) -> tuple[Page, PageContext]:
    """The page and its context for a request, with whatever cannot be used left out and noted."""
    try:
        (page, rest), lost = site.find_page(request.path), {}
    except InputError as error:
        (page, rest), lost = site.find_page(""), {"the page": str(error)}
    try:
        link, problems = read_link(page.adapt_query(rest, expand_query(request.query)))
    except InputError as error:
        link, problems = read_link(page.adapt_query(rest, ""))[0], {"the link": str(error)}
    problems |= lost
    attachments = {
        name: text for name, text in request.attachments.items() if name in page.attachments
    }
    context = PageContext(
        link, f"{page.path}/{rest}" if rest else page.path, rest, attachments, problems=problems
    )
    known = site.known_view_keys()
    for key in link.view:
        if not any(key.startswith(each) if each.endswith(".") else key == each for each in known):
            context.leave_out(key, str(unknown("view", key, known)))
    return page, context


def _sliders(request: Request) -> dict[str, Any]:
    model = page_context(request)[1].model
    if not set(request.sliders) <= set(model.parameters):
        return {"refused": "The model has changed since this page was opened. Reload it."}
    return {"sliders": str(fragment[sliders(model, request.sliders)])}


def _cached(request: Request) -> _Rendered:
    # A visitor's own data is never kept.
    if request.attachments:
        with cache.private():
            return _render(request)
    key = (request.path, request.query, editing.is_allowed())
    with _lock:
        rendered = _rendered.get(key)
    if rendered is None:
        rendered = _render(request)
        raise_if_interrupted()
        # Keys do not count towards the cache's size, so none may outweigh its entry.
        key_length = len(request.path) + len(request.query)
        if key_length < len(rendered) < _CACHE_CHARACTERS // 8:
            with _lock:
                _rendered[key] = rendered
    return rendered


def _render(request: Request) -> _Rendered:
    page, context = page_context(request)
    failure, query = None, request.query
    try:
        main, figures = parts.render(page.render(context))
        query = write_link(context.link)
    except TbdashError as error:
        failure = f"This cannot be shown: {error}."
        main, figures = parts.render(parts.warning(failure))
        # A page that fails must still be open to edits, key by key.
        with suppress(InputError):
            query = expand_query(query, as_link=True)
    regions: dict[str, Node] = {
        **site.regions_around(page.path),
        "controls": page.controls(context) if page.controls else None,
    }
    markup = {name: str(fragment[node]) for name, node in regions.items()} | {"main": main}
    content = {
        "path": context.path,
        "query": query,
        "title": page.title,
        "failure": failure,
        "problems": context.problems,
        "attachments": page.attachments,
        "scenario": for_the_preview(context.scenario),
        "unsaved": context.link.is_unsaved,
        "figures": figures,
        "data": context.data,
    }
    digested = {
        name: (hashlib.blake2b(text.encode(), digest_size=8).hexdigest(), text)
        for name, text in markup.items()
    }
    return _Rendered(digested, Packed(content))


def for_the_preview(scenario: Scenario) -> dict[str, Any]:
    """The scenario as assets/preview/solve.js takes it."""
    try:
        start = start_state(scenario)
    except TbdashError:
        start = None
    return {
        "model": scenario.model.id,
        "script": script_path(scenario.model),
        "parameters": scenario.parameters,
        "start": start,
        "begin": scenario.begin,
        "end": scenario.end,
        "changes": scenario.changes,
        "country": scenario.rollout.to_dict() if scenario.rollout else None,
        "spelled": [str(each) for each in scenario.changes],
    }
