"""The dashboard in real Chromium, driven as a visitor drives it."""

import os
import shutil
from urllib.parse import parse_qs, urlsplit

DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {
    "viewport": {"width": 390, "height": 844},
    "has_touch": True,
    "is_mobile": True,
    "device_scale_factor": 2,
}
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
CALLBACK = "**/_dash-update-component*"
SETTLED = """() => !document.body.hasAttribute("data-waiting")
    && !document.querySelector("[data-graph]:not([data-drawn])")"""


def launch(playwright):
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    # With none of them on the path, Playwright's own build is used.
    found = next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=found, args=_QUIET)


class Dashboard:
    """`errors` collects console errors and requests to other hosts."""

    def __init__(self, context, url):
        self.url, self.errors = url, []
        self.page = page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on(
            "console", lambda message: message.type == "error" and self.errors.append(message.text)
        )
        page.on("request", self._check_host)

    def _check_host(self, request):
        if (
            request.url.startswith("http")
            and urlsplit(request.url).netloc != urlsplit(self.url).netloc
        ):
            self.errors.append(f"request to another host: {request.url}")

    def open(self, address=""):
        self.page.goto(self.url + address)
        return self.settle()

    def settle(self):
        """Wait for the server's reply to the latest edit to be drawn."""
        self.wait_until(SETTLED)
        return self

    def wait_until(self, function, argument=None, seconds=60):
        """Playwright's own `wait_for_function` needs `eval`, which the page's policy forbids."""
        for _ in range(seconds * 40):
            if self.page.evaluate(function, argument):
                return
            self.page.wait_for_timeout(25)
        raise AssertionError(f"never true: {function}; errors: {self.errors}")

    @property
    def query(self):
        return {
            key: values[0] if len(values) == 1 else values
            for key, values in parse_qs(urlsplit(self.page.url).query).items()
        }

    def text(self, test_id):
        return self.page.get_by_test_id(test_id).inner_text()

    @property
    def r0(self):
        return float(self.text("r0"))

    def slider(self, name):
        return self.page.locator(f'[data-parameter="{name}"] input[type=range]')

    def box(self, key):
        return self.page.locator(f'input[data-key="{key}"]')

    def chosen(self, key):
        """What a closed menu reads."""
        return self.page.locator(f'select[data-key="{key}"] option:checked').text_content()

    def type(self, key, text):
        self.box(key).fill(text)
        self.box(key).press("Enter")
        return self.settle()

    def click(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).first.click()
        return self.settle()

    def unfold(self, title):
        self.page.locator("summary", has_text=title).first.click()
        return self.settle()

    def point_on(self, name, share):
        self.slider(name).scroll_into_view_if_needed()
        frame = self.slider(name).bounding_box()
        return frame["x"] + 10 + share * (frame["width"] - 20), frame["y"] + frame["height"] / 2

    def hold(self, name, share):
        """Press a slider and move it to a share of its track, without letting go."""
        self.page.mouse.move(*self.point_on(name, 0.5))
        self.page.mouse.down()
        self.page.mouse.move(*self.point_on(name, share), steps=5)
        self.page.evaluate(
            "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 60)))"
        )

    def drag(self, name, share):
        self.hold(name, share)
        self.page.mouse.up()
        return self.settle()

    def plot(self, expression, graph="compartments"):
        """A value read from a graph's Plotly element, which the expression knows as `plot`."""
        return self.page.locator(f"#{graph} .js-plotly-plot").evaluate(f"(plot) => {expression}")

    def traces(self, graph="compartments"):
        return self.plot(
            "Object.fromEntries(plot.data.map(({ name, x, y }) => [name, { x, y }]))", graph
        )

    def scrolls_sideways(self):
        return (
            self.page.evaluate("document.documentElement.scrollWidth")
            > self.page.viewport_size["width"]
        )
