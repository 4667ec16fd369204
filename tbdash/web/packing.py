"""Replies as compact JSON: each NumPy array is sent once, as bytes. See assets/unpack.js."""

import base64
from typing import Any

import numpy as np
import orjson

_SINGLE = np.finfo(np.float32)


def pack(content: dict[str, Any]) -> str:
    arrays: dict[bytes, int] = {}

    def reference(value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.generic):
            raise TypeError(f"{type(value).__name__} cannot be sent to the browser")
        if isinstance(value, np.generic) or value.ndim == 0 or value.dtype.kind != "f":
            return value.tolist()
        if value.ndim > 1:
            return list(value)
        magnitudes = np.abs(value[np.isfinite(value) & (value != 0)])
        # Single precision is finer than any screen, but cannot hold a deep trough.
        single = not magnitudes.size or (
            magnitudes.min() > _SINGLE.tiny and magnitudes.max() < _SINGLE.max
        )
        raw = (b"4" if single else b"8") + value.astype("<f4" if single else "<f8").tobytes()
        return {"$array": arrays.setdefault(raw, len(arrays))}

    body = orjson.dumps(content, default=reference)
    table = orjson.dumps([[int(raw[:1]), base64.b64encode(raw[1:]).decode()] for raw in arrays])
    return (b'{"arrays":' + table + b',"content":' + body + b"}").decode()
