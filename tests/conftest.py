import gc
import json
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from tbdash.cli import main
from tbdash.models.catalog import FOLDERS_VARIABLE
from tbdash.solver import cache
from tests.support.at_size import add_large_models
from tests.support.dashboard import DESKTOP, PHONE, Dashboard, launch
from tests.support.servers import ROOT, gunicorn

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def refusal(self):
        """The one line with which bad input is refused."""
        assert (self.status, self.out, self.err.count("\n")) == (2, "", 1), self
        return self.err


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        return Result(main(list(map(str, arguments))), *capsys.readouterr())

    return run


@pytest.fixture(autouse=True, scope="module")
def collected_garbage():
    """What a file's tests leave open is reported there, not in whichever test runs later."""
    yield
    gc.collect()


@pytest.fixture(autouse=True)
def only_shipped_models(monkeypatch):
    monkeypatch.setenv(FOLDERS_VARIABLE, "")


@pytest.fixture
def large_models(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "large-models"
    folder.mkdir(exist_ok=True)
    add_large_models(folder)


@pytest.fixture
def uncompiled(monkeypatch):
    """As on a computer that cannot compile: LSODA and NumPy do it all, with an empty cache."""
    monkeypatch.setattr("tbdash.solver.compiled.advance._method", lambda *_, **__: None)
    monkeypatch.setattr("tbdash.analysis.stability.compiled._routine", lambda _: None)
    with cache.private():
        yield


@pytest.fixture(scope="session")
def public_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the public data files in ../shared/data, which the project may not hold")
    return folder


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with gunicorn(
        {"TBDASH_JOB_DIR": str(tmp_path_factory.mktemp("jobs")), FOLDERS_VARIABLE: ""}
    ) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def visitor(browser):
    """Opens a new browser profile on a server. The test fails if any leaves `errors` behind."""
    opened = []
    with ExitStack() as stack:

        def arrive(url, device=DESKTOP, **options):
            context = stack.enter_context(browser.new_context(**device, **options))
            opened.append(Dashboard(context, url))
            return opened[-1]

        yield arrive
    assert [error for each in opened for error in each.errors] == []


@pytest.fixture
def dashboard(visitor, server):
    return visitor(server.url)


@pytest.fixture
def phone(visitor, server):
    return visitor(server.url, PHONE)
