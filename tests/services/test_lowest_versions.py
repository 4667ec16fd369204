"""Every command and page, with each direct dependency at the lowest version that we state."""

import ast
import base64
import json
import os
import sys
import tomllib
import venv
from importlib.metadata import packages_distributions

import numpy as np
import pytest
from packaging.requirements import Requirement

import tbdash
from tbdash.export.formats import FORMATS
from tbdash.lessons.catalog import all_lessons
from tbdash.papers.catalog import all_papers
from tbdash.web import site
from tests.support.caller import Caller
from tests.support.installing import run
from tests.support.servers import ROOT, fetch, free_port, listening
from tests.support.services import TRIAL_PAGES, job_worker, redis_server
from tests.support.tables import xls, xlsx

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DEPENDENCIES = [Requirement(each) for each in PROJECT["dependencies"]]


def lowest(requirement):
    [bound] = [each.version for each in requirement.specifier if each.operator == ">="]
    return bound


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    if f">={sys.version_info.major}.{sys.version_info.minor}" != PROJECT["requires-python"]:
        pytest.skip("the lowest versions have no wheels for a newer Python")
    folder = tmp_path_factory.mktemp("lowest")
    venv.create(folder)
    pins = [
        f"{each.name}[{','.join(each.extras)}]=={lowest(each)}"
        for each in DEPENDENCIES
        if not each.marker or each.marker.evaluate()
    ]
    python = folder / "bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", *pins)
    assert run(python, "-c", "import numpy; print(numpy.__version__)") == "2.0.0\n"
    return python


def test_every_library_that_we_import_has_a_stated_bound():
    imported = {
        name.partition(".")[0]
        for file in (ROOT / "tbdash").rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if hasattr(node, "module") else [a.name for a in node.names])
    }
    providers = packages_distributions()
    needed = {
        providers[name][0].lower() for name in imported - {"tbdash"} - sys.stdlib_module_names
    }
    needed.discard("pydantic_core")  # each pydantic names one exact version of it
    assert needed <= {each.name for each in DEPENDENCIES if lowest(each)}


def test_every_command(python, tmp_path, cli):
    command = [python, "-m", "tests.support.every_command"]
    printed = json.loads(run(*command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}))
    [line] = [each for each in printed if each.startswith("run combined")]
    theirs, ours = json.loads(printed[line]), cli(*line.split()).json
    for name, counts in ours["compartments"].items():
        np.testing.assert_allclose(theirs["compartments"][name], counts, rtol=1e-6)


def test_every_page_export_and_kind_of_upload_and_a_job(python, tmp_path, visitor):
    port = free_port()
    with redis_server() as redis:
        env = TRIAL_PAGES | {"TBDASH_BROKER_URL": redis.url, "TBDASH_REDIS_URL": redis.url}
        with (
            listening([python, "-m", "tbdash", "serve", "--port", port], port, env) as server,
            job_worker(env, redis, tmp_path / "log", python),
        ):
            caller = Caller(server.url)
            paths = [page.path for page in site.all_pages()]
            paths += [f"papers/{name}" for name in all_papers()]
            paths += [f"lessons/{name}" for name in all_lessons()]
            for path in paths:
                content = caller.show("", path)["content"]
                assert (content["failure"], content["problems"]) == (None, {}), path
            for route in ("report", *(f"export/{suffix}" for suffix in FORMATS)):
                assert fetch(f"{server.url}{route}?pin.1.area=500").status == 200, route
            assert fetch(server.url + "qr.svg", server.url.encode()).status == 200
            sheets = {"Data": [["year", "cases"], [2010, 4242], [2011, 3]]}
            for book in (xlsx(sheets), xls(sheets)):
                upload = {"data": f"book:{base64.b64encode(book).decode()}"}
                assert caller.show("", "data", attachments=upload)["content"]["figures"]
            assert "combined low" in caller.result(caller.start(note="low"))

            # The lowest Plotly has its own plotly.js, on whose internals the preview relies.
            dashboard = visitor(server.url).open("?model=svitr")
            dashboard.hold("area", 0.9)
            dashboard.wait_until("() => document.querySelector('#trajectories[data-live]')")
            dashboard.page.mouse.up()
            assert dashboard.settle().r0 < tbdash.analyse("svitr").r0
            assert "Traceback" not in server.log.read_text() + (tmp_path / "log").read_text()
