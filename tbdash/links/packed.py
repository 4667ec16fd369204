"""A long query packed with zlib and base64, for a QR code. Nothing is stored on the server."""

import base64
import zlib

from tbdash.errors import InputError

# No parameter's name has a dot in it.
_PREFIX = "packed.1="
# A shorter address scans easily as it is, and is better left readable.
_WORTH_PACKING = 300


def pack_address(address: str) -> str:
    """The address with its query packed, if that helps."""
    page, _, query = address.partition("#")[0].partition("?")
    packed = f"{page}?{_PREFIX}{deflated(query)}"
    worthwhile = _PREFIX not in query and len(address) > max(_WORTH_PACKING, len(packed))
    return packed if worthwhile else address


def unpack_query(query: str, longest: int) -> str:
    """The query with its packed part decompressed. Keys outside that part are kept."""
    parts = query.removeprefix("?").split("&")
    for place, part in enumerate(parts):
        if part.startswith(_PREFIX):
            parts[place] = inflated(part.removeprefix(_PREFIX), longest)
            break
    return "&".join(parts)


def deflated(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def inflated(token: str, longest: int) -> str:
    """The text that `deflated` was given, unpacked no further than just past `longest` bytes."""
    stream = zlib.decompressobj()
    try:
        text = stream.decompress(base64.urlsafe_b64decode(f"{token}=="), longest + 1)
        # One that is too long is for the caller to refuse, as any other would be.
        if stream.eof or len(text) > longest:
            return text.decode("latin-1" if len(text) > longest else "utf-8")
    except (zlib.error, ValueError):
        pass
    raise InputError("the packed link is cut short or damaged; scan or copy it again")
