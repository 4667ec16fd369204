"""Replies as compact JSON: each NumPy array is sent once, as bytes. See assets/unpack.js."""

import base64
from typing import Any

import numpy as np
import orjson

from tbdash.numerals import Array

_SINGLE_EXPONENTS = 125


def pack(content: dict[str, Any]) -> str:
    arrays: dict[bytes, int] = {}
    seen: dict[int, tuple[object, int]] = {}

    def reference(value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.generic):
            raise TypeError(f"{type(value).__name__} cannot be sent to the browser")
        if isinstance(value, np.generic) or value.ndim == 0 or value.dtype.kind != "f":
            return value.tolist()
        if value.ndim > 1:
            return list(value)
        # Most traces share one array of times. Holding it keeps its id from being used again.
        if id(value) not in seen:
            seen[id(value)] = (value, arrays.setdefault(_as_bytes(value), len(arrays)))
        return {"$array": seen[id(value)][1]}

    body = orjson.dumps(content, default=reference)
    table = orjson.dumps([[int(raw[:1]), base64.b64encode(raw[1:]).decode()] for raw in arrays])
    return (b'{"arrays":' + table + b',"content":' + body + b"}").decode()


def _as_bytes(array: Array) -> bytes:
    """The width of a number, then the numbers. Single precision is finer than any screen, but
    cannot hold a deep trough.
    """
    exponents = np.frexp(array)[1]
    single = not array.size or np.abs(exponents).max() < _SINGLE_EXPONENTS
    return b"4" + array.astype("<f4").tobytes() if single else b"8" + array.astype("<f8").tobytes()
