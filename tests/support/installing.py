"""The project as a user gets it: cloned, built and installed away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.support.servers import ROOT

CLEAN = {"PYTHONPATH": ""}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def repository(folder):
    """A repository of the project as it is now, committed or not."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        run(*git, *step)
    return folder


def wheel(clone, folder):
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", clone)
    [built] = (folder / "dist").glob("*.whl")
    return built


def install(wanted, folder):
    """Install into a new virtual environment, and give the folder of its programs."""
    venv.create(folder / "env")
    python = folder / "env/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wanted)
    # The libraries are borrowed. The Dockerfile's test installs them afresh.
    [packages] = (folder / "env").glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    place = run(python, "-Ic", "from tbdash.web.server.static import ASSETS; print(ASSETS)")
    assert Path(place.strip()).is_relative_to(packages)
    return python.parent
