"""Every way to start the dashboard: installed, from the checkout, and by the Dockerfile's steps."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

import tbdash
from tests.support.caller import Caller
from tests.support.installing import CLEAN, install, repository, run, wheel
from tests.support.servers import ROOT, fetch, free_port, listening
from tests.support.services import TRIAL_PAGES


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return repository(tmp_path_factory.mktemp("clone"))


def check_styled_dashboard(dashboard):
    dashboard.open("?model=svitr")
    before = dashboard.r0
    assert dashboard.drag("area", 0.9).r0 < before
    assert len(dashboard.traces()) > 1
    card = dashboard.page.locator(".card").first
    assert card.evaluate("(card) => getComputedStyle(card).borderTopStyle") == "solid"


def hosts_listened_on(server):
    connections = psutil.Process(server.process.pid).net_connections()
    return {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN}


@pytest.mark.parametrize("source", ["wheel", "git URL"])
def test_installed_outside_the_checkout(source, clone, tmp_path, visitor):
    wanted = wheel(clone, tmp_path) if source == "wheel" else f"git+{clone.as_uri()}"
    programs = install(wanted, tmp_path)
    port = free_port()
    command = [programs / "tbdash", "--port", port]
    with listening(command, port, CLEAN, cwd=tmp_path) as server:
        check_styled_dashboard(dashboard := visitor(server.url))
        dashboard.open("model").page.locator(".cm-editor").wait_for()
    run(programs / "tbdash", "publish", "national", "--output", "room.html", cwd=tmp_path)
    assert 'data-testid="r0"' in (tmp_path / "room.html").read_text(encoding="utf-8")
    printed = run(programs / "tbdash", "country", "Kenya", cwd=tmp_path)
    assert json.loads(printed)["incidence_rate"] == pytest.approx(
        tbdash.country("Kenya").series["incidence_rate"]
    )


@pytest.mark.parametrize("command", ["app.py", "-m gunicorn app:server"])
def test_the_default_is_loopback_with_debug_off(command):
    port = free_port()
    env = {"PORT": str(port), "FLASK_DEBUG": "1", "DASH_DEBUG": "true"} | TRIAL_PAGES
    with listening([sys.executable, *command.split()], port, env) as server:
        assert hosts_listened_on(server) == {"127.0.0.1"}
        page = fetch(server.url).body.decode()
        assert json.loads(re.search(r'id="_dash-config"[^>]*>(.*?)</', page)[1])["ui"] is False
        assert ".dev.js" not in page
        caller = Caller(server.url)
        assert "trajectories" in caller.show("")["content"]["figures"]
        fault = caller.ask("view.trial.act=1", "trial-fault")
        assert (fault.status, fault.body.count(b"\n")) == (500, 1)


def test_without_gunicorn_waitress_serves_and_runs_jobs(tmp_path, visitor):
    # As on Windows, where the package may be there but needs a module that is not.
    (tmp_path / "gunicorn.py").write_text("raise ModuleNotFoundError('No module named fcntl')")
    env = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{TRIAL_PAGES['PYTHONPATH']}"}
    port = free_port()
    with listening([sys.executable, "-m", "tbdash", "serve", "--port", port], port, env) as server:
        assert fetch(server.url + "healthz").status == 200
        assert psutil.Process(server.process.pid).children() == []
        assert hosts_listened_on(server) == {"127.0.0.1"}
        assert server.url in server.log.read_text()
        check_styled_dashboard(visitor(server.url))
        caller = Caller(server.url)
        assert "combined mine" in caller.result(caller.start(note="mine"))


def test_a_port_in_use_is_refused_in_one_line(server, cli):
    assert "try another --host or --port" in cli("serve", "--port", server.port).refusal


def dockerfile_steps():
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [line.split(None, 1) for line in lines if line and not line.startswith("#")]


def as_user(name):
    """What to put before a command to run it as the image's user. Only root can change user."""
    user, group = name.split(":")
    return ["setpriv", f"--reuid={user}", f"--regid={group}", "--clear-groups"] * (os.getuid() == 0)


def python_for(user):
    """This one may live in root's home, where the image's user cannot read it."""
    for python in (Path(sys.executable).resolve(), "/usr/local/bin/python3", "/usr/bin/python3"):
        check = [*as_user(user), "env", "-i", python, "-c", "import tomllib, sqlite3"]
        if Path(python).exists() and not subprocess.run(check, capture_output=True).returncode:
            return python
    pytest.skip("needs a Python 3.11 or later that a user other than root can run")


def build_like_docker(context, image):
    """Follow the steps, with a new virtual environment for the base image. Gives the settings."""
    sent = re.findall(r"^!(.+)$", (context / ".dockerignore").read_text(), re.M)
    run(
        python_for(dict(dockerfile_steps())["USER"]),
        "-m",
        "venv",
        "--without-pip",
        image / "python",
    )
    run(sys.executable, "-m", "pip", "--python", image / "python/bin/python", "install", "pip")
    env = CLEAN | {"PATH": f"{image}/python/bin:/usr/bin:/bin"}
    settings = {}
    for instruction, rest in dockerfile_steps():
        if instruction == "ENV":
            env |= dict(pair.split("=") for pair in shlex.split(rest))
        elif instruction == "WORKDIR":
            folder = image / rest.lstrip("/")
            folder.mkdir()
        elif instruction == "COPY":
            *sources, target = rest.split()
            assert set(sources) <= set(sent)
            for source in (context / name for name in sources):
                (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / target)
        elif instruction == "RUN":
            run("sh", "-c", rest, cwd=folder, env=os.environ | env)
        else:
            assert instruction in ("FROM", "USER", "EXPOSE", "HEALTHCHECK", "CMD")
            settings[instruction] = rest
    return settings, env, folder


@pytest.mark.timeout(1800)
def test_the_dockerfiles_steps_in_a_clean_environment(clone, visitor):
    with tempfile.TemporaryDirectory() as image:
        Path(image).chmod(0o755)
        settings, env, folder = build_like_docker(clone, Path(image))
        assert (env["HOST"], env["PORT"]) == ("0.0.0.0", settings["EXPOSE"])

        port = free_port()
        env |= {"HOST": "127.0.0.1", "PORT": str(port), "HOME": "/"}
        variables = [f"{name}={value}" for name, value in env.items()]
        inside = [*as_user(settings["USER"]), "env", "-i", *variables]
        health_check = [*inside, "sh", "-c", settings["HEALTHCHECK"].partition("CMD ")[2]]

        assert subprocess.run(health_check, capture_output=True).returncode == 1
        with listening([*inside, *json.loads(settings["CMD"])], port, cwd=folder) as server:
            assert psutil.Process(server.process.pid).uids().effective != 0
            check_styled_dashboard(visitor(server.url))
            run(*health_check)
            assert "ERROR" not in server.log.read_text()
        assert "--processes" in run(*inside, "tbdash", "worker", "--help", cwd=folder)
