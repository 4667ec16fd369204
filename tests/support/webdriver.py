"""Firefox and WebKit from the system's packages, driven by W3C WebDriver commands.

Playwright needs its own patched builds of both. WebKit takes the commands over HTTP, and Firefox
over its built-in Marionette socket, so no geckodriver is needed.
"""

import json
import shutil
import socket
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.dashboard import SETTLED
from tests.support.servers import fetch, free_port, listening
from tests.support.services import eventually

ENTER, ARROW_RIGHT = "\ue007", "\ue014"
_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"
# By Marionette's name for each command, its path in the HTTP protocol.
_PATHS = {
    "Navigate": "url",
    "ExecuteScript": "execute/sync",
    "FindElement": "element",
    "ElementClick": "element/{id}/click",
    "ElementSendKeys": "element/{id}/value",
    "PerformActions": "actions",
    "SwitchToFrame": "frame",
    "SetWindowRect": "window/rect",
}
_WATCH_ERRORS = """() => {
  window.errors = [];
  // A resize that is put off to the next frame is reported as an error, but nothing has failed.
  addEventListener("error", ({ message }) =>
    /^ResizeObserver loop/.test(message) || errors.push(message));
  addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
}"""


@contextmanager
def firefox(folder):
    port = free_port()
    preferences = {
        "marionette.port": port,
        # No name is looked up, so Firefox's own services reach no other host.
        "network.dns.disabled": True,
        "network.captive-portal-service.enabled": False,
        "network.connectivity-service.enabled": False,
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
    }
    (folder / "user.js").write_text(
        "".join(f'user_pref("{key}", {json.dumps(value)});\n' for key, value in preferences.items())
    )
    program = shutil.which("firefox-esr") or "firefox"
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", folder]
    with (
        listening(command, port, {"HOME": str(folder)}),
        socket.create_connection(("127.0.0.1", port), timeout=120) as connection,
        connection.makefile("rb") as incoming,
    ):

        def receive():
            length = b"".join(iter(lambda: incoming.read(1) or b":", b":"))
            return json.loads(incoming.read(int(length)))

        def send(name, **parameters):
            message = json.dumps([0, 1, f"WebDriver:{name}", parameters]).encode()
            connection.sendall(b"%d:%s" % (len(message), message))
            *_, error, result = receive()
            assert not error, error
            return result and result.get("value")

        receive()  # the greeting
        send("NewSession")
        yield send


@contextmanager
def webkit(folder):
    if sys.platform != "linux":
        pytest.skip("WebKitGTK runs on Linux only")
    port = free_port()
    command = ["xvfb-run", "-a", "WebKitWebDriver", "--host=127.0.0.1", f"--port={port}"]
    software = {"WEBKIT_DISABLE_COMPOSITING_MODE": "1", "LIBGL_ALWAYS_SOFTWARE": "1"}
    [program, *_] = Path("/usr/lib").glob("*/webkit2gtk-4.1/MiniBrowser")
    with listening(command, port, software | {"HOME": str(folder)}) as driver:

        def post(path, body):
            response = fetch(driver.url + path, json.dumps(body).encode())
            assert response.status == 200, response.body
            return json.loads(response.body)["value"]

        options = {"webkitgtk:browserOptions": {"binary": str(program), "args": ["--automation"]}}
        session = post("session", {"capabilities": {"alwaysMatch": options}})["sessionId"]
        yield lambda name, **parameters: post(
            f"session/{session}/{_PATHS[name].format(**parameters)}", parameters
        )


class Window:
    """The dashboard in either browser. `send` is what `firefox` or `webkit` gives."""

    def __init__(self, send, url):
        self.send, self.url = send, url
        send("SetWindowRect", width=1280, height=900)

    def evaluate(self, function, *arguments):
        # In Firefox a driver's script runs outside the page's world unless there is no sandbox.
        script = f"return ({function})(...arguments)"
        return self.send("ExecuteScript", script=script, args=list(arguments), sandbox=None)

    def wait_until(self, function, *arguments):
        return eventually(lambda: self.evaluate(function, *arguments), 60)

    def open(self, address):
        self.send("Navigate", url=self.url + address)
        return self.watch()

    def watch(self):
        """Wait for a document that has just loaded, and notice its errors from now on."""
        self.evaluate(_WATCH_ERRORS)
        return self.settle()

    def settle(self):
        self.wait_until(SETTLED)
        errors = self.evaluate("() => window.errors")
        assert errors == [], errors
        return self

    def read(self, selector, name="innerText"):
        return self.evaluate("(at, name) => document.querySelector(at)?.[name]", selector, name)

    def keys(self, selector, text):
        element = self.send("FindElement", using="css selector", value=selector)
        self.send("ElementSendKeys", id=element[_ELEMENT], text=text)
        return self

    def type(self, selector, text):
        """Over what the box holds, and then Enter."""
        self.evaluate("(at) => document.querySelector(at).value = ''", selector)
        return self.keys(selector, text + ENTER).settle()

    def click(self, text):
        path = f"//*[self::a or self::button][normalize-space() = '{text}']"
        element = self.send("FindElement", using="xpath", value=f"({path})[last()]")
        self.send("ElementClick", id=element[_ELEMENT])
        return self.settle()

    def hold(self, name, share):
        """Press a slider and move it to a share of its track, without letting go."""
        frame = self.evaluate(
            "(at) => document.querySelector(at).getBoundingClientRect().toJSON()",
            f'[data-parameter="{name}"] input[type=range]',
        )
        y = round(frame["y"] + frame["height"] / 2)
        middle, end = (
            {"type": "pointerMove", "x": round(frame["x"] + at * frame["width"]), "y": y}
            for at in (0.5, share)
        )
        self._mouse(middle, {"type": "pointerDown", "button": 0}, end)

    def release(self):
        self._mouse({"type": "pointerUp", "button": 0})
        return self.settle()

    def _mouse(self, *actions):
        self.send("PerformActions", actions=[{"type": "pointer", "id": "m", "actions": actions}])
