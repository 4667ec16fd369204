"""The request that a released slider sends, to tbdash and to the plain callback."""

import json
import sys
from contextlib import AbstractContextManager

from tbdash.web.callbacks.update import update_page
from tests.support.servers import Server, free_port, listening

CALLBACK = "_dash-update-component"
HEADERS = {"Content-Type": "application/json", "Accept-Encoding": "gzip"}


def held_after(query: str) -> dict[str, object]:
    """What a browser holds when a slider is released: the reply to the release before."""
    reply = update_page({"serial": 1, "path": "", "query": query})
    return {
        "have": {name: digest for name, (digest, _) in reply["regions"].items()},
        "arrays": list(json.loads(reply["packed"])["arrays"]),
    }


_HELD = held_after("area=999")


def tbdash_request(area: float) -> bytes:
    return page_request(f"v=1&model=combined&area={area}", **_HELD)


def held_request(area: float) -> bytes:
    """What is sent now and then while the slider is still held."""
    query = f"v=1&model=combined&area={area}"
    request = {"serial": 0, "path": "", "query": query, "live": "stability"}
    return _callback(("reply", "data"), ("request", "data"), request)


def page_request(query: str, **more: object) -> bytes:
    """Any address of the Explore page. `more` holds the request's other keys."""
    request = {"serial": 1, "path": "", "query": query, **more}
    return _callback(("reply", "data"), ("request", "data"), request)


def plain_request(area: float) -> bytes:
    return _callback(("trajectories", "figure"), ("area", "value"), area)


def served(module: str, workers: int = 2) -> AbstractContextManager[Server]:
    """Any of the apps under gunicorn, all with the settings in gunicorn.conf.py."""
    port = free_port()
    flags = ["--bind", f"127.0.0.1:{port}", "--workers", workers]
    return listening([sys.executable, "-m", "gunicorn", f"{module}:server", *flags], port)


def _callback(output: tuple[str, str], source: tuple[str, str], value: object) -> bytes:
    body = {
        "output": ".".join(output),
        "outputs": {"id": output[0], "property": output[1]},
        "inputs": [{"id": source[0], "property": source[1], "value": value}],
        "changedPropIds": [".".join(source)],
    }
    return json.dumps(body).encode()
