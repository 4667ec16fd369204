"""The QR code in the Share dialog, made here so that no other host learns the address."""

import io

import segno
from flask import Blueprint, Response, request

from tbdash.errors import InputError
from tbdash.links.link import MAX_LENGTH
from tbdash.links.packed import pack_address

# About all that the largest QR code holds.
_MOST_BYTES = 2900
_LONGEST_ADDRESS = 2 * MAX_LENGTH

blueprint = Blueprint("share", __name__)


@blueprint.post("/qr.svg")
def qr_code() -> Response:
    given = request.get_data(as_text=True)
    address = pack_address(given).encode() if len(given) <= _LONGEST_ADDRESS else b""
    if not 0 < len(address) <= _MOST_BYTES:
        raise InputError(
            f"a QR code holds an address of up to {_MOST_BYTES:,} characters once packed; "
            f"copy the link instead, or remove a pin"
        )
    drawing = io.BytesIO()
    segno.make_qr(address, error="l").save(
        drawing, kind="svg", scale=8, light="white", xmldecl=False
    )
    return Response(drawing.getvalue(), mimetype="image/svg+xml")
