"""Models that are given as text, as on the Model page, rather than as files in a folder.

Such a model is known by a key made from its text, `edited.<digest>`, which no file's id can be.
Whoever names the key must bring the text: a server keeps only a cache of what it has compiled.
"""

import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from weakref import WeakValueDictionary

from cachetools import LRUCache

from tbdash.errors import InputError
from tbdash.models.loader import checked, declared_model
from tbdash.models.model import Model

ID = "edited"
KEY = re.compile(rf"{ID}\.[0-9a-f]{{12}}")
MAX_BYTES = 64 * 1024
TOO_LARGE = (
    f"an edited model may have at most {MAX_BYTES // 1024} KB of text; offer a larger file from a "
    "folder, with --models"
)
# The models that are kept have this many cells in all. A small one counts as if it had `_LEAST`.
_KEPT_CELLS, _LEAST = 720, 60

# Called with 0 before a text is read, and with the number of cells before any is multiplied out.
Guard = Callable[[int], None]

_recent: LRUCache[str, Model] = LRUCache(
    _KEPT_CELLS, getsizeof=lambda model: min(max(model.size, _LEAST), _KEPT_CELLS)
)
# One object for each text, for as long as anything uses it.
_in_use: WeakValueDictionary[str, Model] = WeakValueDictionary()
_lock = threading.Lock()
_guard: ContextVar[Guard] = ContextVar("guard", default=lambda _: None)


def edited_model(text: str) -> Model:
    """The model that a file's text declares. An error names the key and the cause."""
    guard = _guard.get()
    guard(0)
    if len(content := _encoded(text)) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    with _lock:
        known = _in_use.get(text)
    model = known or replace(declared_model(ID, content), edited_text=text)
    guard(model.size)
    model = known or checked(model)
    with _lock:
        model = _recent[text] = _in_use.setdefault(text, model)
    return model


def key_for(text: str) -> str:
    return f"{ID}.{hashlib.sha256(_encoded(text)).hexdigest()[:12]}"


@contextmanager
def guarded_by(guard: Guard) -> Iterator[None]:
    """Within it, `guard` is called before each use of an edited model. It may raise to refuse."""
    token = _guard.set(guard)
    try:
        yield
    finally:
        _guard.reset(token)


def _encoded(text: str) -> bytes:
    """Half a surrogate pair is let through, for the file's reader to refuse in its own words."""
    return text.encode(errors="surrogatepass")
