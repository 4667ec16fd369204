"""The QR code in the Share dialog, made here so that no other host learns the address."""

import io

import segno
from flask import Blueprint, Response, request

from tbdash.errors import InputError

# About all that the largest QR code holds.
MAX_QR_LENGTH = 2900

blueprint = Blueprint("share", __name__)


@blueprint.post("/qr.svg")
def qr_code() -> Response:
    address = request.get_data()
    if not 0 < len(address) <= MAX_QR_LENGTH:
        raise InputError(
            f"a QR code holds an address of up to {MAX_QR_LENGTH:,} characters; copy the link "
            f"instead"
        )
    drawing = io.BytesIO()
    segno.make_qr(address, error="l").save(
        drawing, kind="svg", scale=8, light="white", xmldecl=False
    )
    return Response(drawing.getvalue(), mimetype="image/svg+xml")
