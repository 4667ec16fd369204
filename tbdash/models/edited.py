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
from weakref import WeakKeyDictionary, WeakValueDictionary

from cachetools import LRUCache

from tbdash.errors import InputError
from tbdash.models.loader import parse_model
from tbdash.models.model import Model

ID = "edited"
KEY = re.compile(rf"{ID}\.[0-9a-f]{{12}}")
MAX_BYTES = 64 * 1024
TOO_LARGE = f"an edited model may have at most {MAX_BYTES // 1024} KB of text"

_recent: LRUCache[str, Model] = LRUCache(16)
# One object for each text, for as long as anything uses it, so that `_texts` lasts as long.
_in_use: WeakValueDictionary[str, Model] = WeakValueDictionary()
_texts: WeakKeyDictionary[Model, str] = WeakKeyDictionary()
_lock = threading.Lock()
_guard: ContextVar[Callable[[], None]] = ContextVar("guard", default=lambda: None)


def edited_model(text: str) -> Model:
    """The model that a file's text declares. An error names the key and the cause."""
    _guard.get()()
    if len(content := _encoded(text)) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    with _lock:
        model = _in_use.get(text)
    model = model or parse_model(ID, content)
    with _lock:
        model = _recent[text] = _in_use.setdefault(text, model)
        _texts[model] = text
    return model


def edited_text(model: Model) -> str | None:
    """The text of an edited model; `None` for any other."""
    return _texts.get(model)


def is_edited(model: Model) -> bool:
    return model in _texts


def key_for(text: str) -> str:
    return f"{ID}.{hashlib.sha256(_encoded(text)).hexdigest()[:12]}"


@contextmanager
def guarded_by(guard: Callable[[], None]) -> Iterator[None]:
    """Within it, `guard` is called before each use of an edited model. It may raise to refuse."""
    token = _guard.set(guard)
    try:
        yield
    finally:
        _guard.reset(token)


def _encoded(text: str) -> bytes:
    """Half a surrogate pair is let through, for the file's reader to refuse in its own words."""
    return text.encode(errors="surrogatepass")
