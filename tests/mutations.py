"""Break the science on purpose and see that the tests notice: `make mutate`."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]

# What is broken, the file, the text, its replacement, and the tests that must fail.
MUTATIONS = [
    (
        "a sign in the births",
        "tbdash/models/combined.toml",
        "(1 - N / capacity)",
        "(1 + N / capacity)",
        "unit/solver/test_trajectories.py",
    ),
    (
        "a dropped flow",
        "tbdash/models/svitr.toml",
        '"k2 * T"',
        '"0 * T"',
        "unit/solver/test_trajectories.py",
    ),
    (
        "an output without one flow",
        "tbdash/models/pulmonary.toml",
        '["progression", "relapse"]',
        '["progression"]',
        "unit/solver/test_trajectories.py",
    ),
    (
        "reinfection not counted as new",
        "tbdash/models/combined.toml",
        'lam * L"\nnew_infection = true',
        'lam * L"',
        "unit/analysis/stability/test_equilibria.py",
    ),
    (
        "a Jacobian that forgets N",
        "tbdash/models/slopes.py",
        "entries[block] += slopes",
        "entries[block] += 0 * slopes",
        "unit/analysis/stability/test_equilibria.py",
    ),
    (
        "a cache key without one parameter",
        "tbdash/analysis/stability/verdict.py",
        '"equilibria", solver.values,',
        '"equilibria", solver.values[:-1],',
        "unit/solver/test_cache.py",
    ),
    (
        "a cache key without the start",
        "tbdash/solver/cached_run.py",
        "tuple(map(float, start)),",
        "",
        "unit/solver/test_cache.py",
    ),
    (
        "a verdict from R0 alone",
        "tbdash/analysis/stability/verdict.py",
        'return "bistable"',
        'return "dies-out" if r0 < 1 else "persists"',
        "unit/analysis/stability/test_equilibria.py",
    ),
    (
        "a closed group of the default size",
        "tbdash/analysis/stability/verdict.py",
        "model, start = scenario.model, scenario.nominal_start",
        "model, start = scenario.model, scenario.model.default_start",
        "unit/analysis/stability/test_model_structure.py",
    ),
    (
        "no states on the boundary",
        "tbdash/analysis/stability/equilibria.py",
        "faces(solver)[:MAX_FACES]",
        "faces(solver)[:1]",
        "unit/analysis/stability/test_model_structure.py",
    ),
    (
        "the dead among the people",
        "tbdash/models/model.py",
        "if each.in_population is not False]",
        "]",
        "unit/analysis/stability/test_model_structure.py",
    ),
    (
        "a mixing matrix read from the wrong row",
        "tbdash/models/scope.py",
        "zip(entries[first:], columns",
        "zip(entries, columns",
        "unit/models/test_strata.py",
    ),
    (
        "a loose solver for large models",
        "tbdash/solver/integrate.py",
        "Accuracy(tolerance=1e-6)",
        "Accuracy(tolerance=1e-2)",
        "unit/models/test_national.py",
    ),
    (
        "a loose compiled solver",
        "tbdash/solver/integrate.py",
        "Accuracy(tolerance=1e-8)",
        "Accuracy(tolerance=1e-4)",
        "unit/solver/test_trajectories.py",
    ),
    (
        "a floor under the infected",
        "tbdash/solver/compiled/advance.py",
        "= 0.0, accuracy.uninfected_floor",
        "= 1e-6, accuracy.uninfected_floor",
        "unit/solver/test_batch.py",
    ),
    (
        "a kink taken in full stride",
        "tbdash/solver/compiled/dormand_prince.py",
        "_AT_A_KINK = 0.01",
        "_AT_A_KINK = 1",
        "unit/solver/test_batch.py",
    ),
    (
        "a loose LSODA",
        "tbdash/solver/integrate.py",
        "\n_TOLERANCE = ",
        "\n_TOLERANCE = 1e4 * ",
        "unit/solver/test_trajectories.py",
    ),
    (
        "troughs trusted in plain counts",
        "tbdash/solver/integrate.py",
        "_ABSOLUTE_SHARE = 1e-24\n_SMALLEST_TRUSTED_SHARE = 1e-15",
        "_ABSOLUTE_SHARE = 1e-12\n_SMALLEST_TRUSTED_SHARE = -1",
        "unit/solver/test_trajectories.py",
    ),
    (
        "a solver that steps over a campaign",
        "tbdash/scenario.py",
        "for year in change.moments",
        "for year in change.moments[:2]",
        "unit/test_changes.py",
    ),
    (
        "a ramp taken as a step",
        "tbdash/changes.py",
        "moment >= change.year + change.ramp",
        "moment >= change.year",
        "unit/test_changes.py",
    ),
    (
        "rates per 10,000",
        "tbdash/solver/trajectory.py",
        "PER = 100_000",
        "PER = 10_000",
        "unit/solver/test_trajectories.py",
    ),
    (
        "links that follow today's defaults",
        "tbdash/links/defaults.py",
        "current if frozen is None else current.but(**frozen)",
        "current",
        "unit/links/test_links.py",
    ),
    (
        "a wrong weight in the preview",
        "assets/preview/integrate.js",
        "11 / 84",
        "11 / 83",
        "browser/test_preview.py",
    ),
    (
        "a stretched axis that keeps its old labels",
        "assets/preview/axes.js",
        "tick.__data__.x * factor",
        "tick.__data__.x",
        "browser/test_preview_axes.py",
    ),
]


def is_noticed(file, text, replacement, tests):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(
            shutil.copytree(ROOT, Path(folder) / "copy", ignore=shutil.ignore_patterns(".*"))
        )
        source = (copy / file).read_text(encoding="utf-8")
        assert source.count(text) == 1, f"{file} no longer holds {text!r} exactly once"
        (copy / file).write_text(source.replace(text, replacement), encoding="utf-8")
        run = subprocess.run(
            [sys.executable, "-m", "pytest", "-xq", f"tests/{tests}"], cwd=copy, capture_output=True
        )
    # Any other status is a broken run, which proves nothing.
    return run.returncode == 1


if __name__ == "__main__":
    missed = 0
    for name, *mutation in MUTATIONS:
        noticed = is_noticed(*mutation)
        missed += not noticed
        print("noticed" if noticed else "MISSED ", name, flush=True)
    sys.exit(bool(missed))
