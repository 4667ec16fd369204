"""Replies as compact JSON: each NumPy array is sent once, as bytes. See assets/unpack.js."""

import base64
import hashlib
from collections.abc import Container
from typing import Any

import numpy as np
import orjson

from tbdash.numerals import Array

# Single precision is finer than any screen, but cannot hold a deep trough.
_SINGLE_EXPONENTS = 125


class Packed:
    """Content in which each array is replaced by the digest of its bytes."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._arrays: dict[str, str] = {}
        # Most traces share one array of times. Holding it keeps its id from being used again.
        seen: dict[int, tuple[object, str]] = {}

        def reference(value: Any) -> Any:
            if not isinstance(value, np.ndarray | np.generic):
                raise TypeError(f"{type(value).__name__} cannot be sent to the browser")
            if isinstance(value, np.generic) or value.ndim == 0 or value.dtype.kind != "f":
                return value.tolist()
            if value.ndim > 1:
                return list(value)
            if id(value) not in seen:
                seen[id(value)] = (value, self._add(value))
            return {"$array": seen[id(value)][1]}

        self._content = orjson.dumps(content, default=reference).decode()

    def __len__(self) -> int:
        return len(self._content) + sum(map(len, self._arrays.values()))

    def text(self, known: Container[str] = ()) -> str:
        """Arrays that the browser knows, such as the baseline's, are left out."""
        arrays = ",".join(entry for digest, entry in self._arrays.items() if digest not in known)
        return f'{{"arrays":{{{arrays}}},"content":{self._content}}}'

    def _add(self, array: Array) -> str:
        single = not array.size or np.abs(np.frexp(array)[1]).max() < _SINGLE_EXPONENTS
        width = 4 if single else 8
        raw = array.astype(f"<f{width}").tobytes()
        digest = f"{width}{hashlib.blake2s(raw, digest_size=8).hexdigest()}"
        self._arrays[digest] = f'"{digest}":[{width},"{base64.b64encode(raw).decode()}"]'
        return digest
