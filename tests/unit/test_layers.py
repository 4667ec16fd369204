"""What the import contracts cannot say, as a result's type shares a module with its function."""

import inspect
import pkgutil
from importlib import import_module

import pytest


def functions_imported(package, *sources):
    """The names of the functions from `sources` that the package's modules import or reach."""
    found = set()
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        imported = import_module(module.name)
        text = inspect.getsource(imported)
        values = list(vars(imported).values())
        for name, other in vars(imported).items():
            if inspect.ismodule(other):
                values += [each for key, each in vars(other).items() if f"{name}.{key}(" in text]
        found |= {
            each.__name__
            for each in values
            if inspect.isroutine(each) and (each.__module__ or "").startswith(sources)
        }
    return found


def test_figures_call_no_solver_and_no_analysis():
    names_and_units = {"burden_name", "infectious_states", "measure_names", "measures"}
    computing = ("tbdash.solver", "tbdash.analysis", "tbdash.countries")
    assert functions_imported("tbdash.figures", *computing) == names_and_units


@pytest.mark.parametrize("package", ["tbdash.cli", "tbdash.web.pages", "tbdash.web.components"])
def test_jobs_of_several_steps_are_left_to_the_api(package):
    steps = {
        "fit_scenario",
        "choose_columns",
        "match",
        "read_country",
        "calibrate_country",
        "compare_scenarios",
        "run_stochastic",
    }
    assert steps <= functions_imported("tbdash.api", "tbdash")
    assert not steps & functions_imported(package, "tbdash")
