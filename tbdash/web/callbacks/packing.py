"""Replies as compact JSON: each NumPy array is sent once, as bytes. See assets/unpack.js."""

import base64
import hashlib
import json
from collections.abc import Container
from typing import Any

import numpy as np
import orjson

from tbdash.numerals import Array


class Packed:
    """Content in which each array is replaced by the digest of its bytes."""

    def __init__(self, content: dict[str, Any]) -> None:
        self._arrays: dict[str, tuple[int, bytes]] = {}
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

        with np.errstate(over="raise", under="raise"):
            self._content = orjson.dumps(content, default=reference).decode()

    def __len__(self) -> int:
        return len(self._content) + sum(len(raw) for _, raw in self._arrays.values())

    def text(self, known: Container[str] = ()) -> str:
        """Arrays that the browser knows, such as the baseline's, are left out."""
        arrays = ",".join(
            f'"{digest}":[{width},"{base64.b64encode(raw).decode()}"]'
            for digest, (width, raw) in self._arrays.items()
            if digest not in known
        )
        return f'{{"arrays":{{{arrays}}},"content":{self._content}}}'

    def content(self) -> dict[str, Any]:
        """The content again, with arrays as precise as the browser gets them."""

        def revive(value: dict[str, Any]) -> Any:
            # A link may have a key called "$array", which then stands among its problems.
            if value.get("$array") not in self._arrays:
                return value
            width, raw = self._arrays[value["$array"]]
            return np.frombuffer(raw, f"<f{width}")

        content: dict[str, Any] = json.loads(self._content, object_hook=revive)
        return content

    def _add(self, array: Array) -> str:
        try:
            width, raw = 4, array.astype("<f4").tobytes()
        except FloatingPointError:
            # Single precision is finer than any screen, but cannot hold a deep trough.
            width, raw = 8, array.astype("<f8").tobytes()
        digest = f"{width}{hashlib.sha256(raw).hexdigest()[:16]}"
        self._arrays[digest] = width, raw
        return digest
