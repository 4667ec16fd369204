"""The parts of a calibration, each against a closed form or another library."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from tbdash.countries.national.calibrating.demography import Demography
from tbdash.countries.national.calibrating.files import find_files
from tbdash.countries.national.calibrating.place import calibrate_place
from tbdash.countries.national.calibrating.reached import reached_by
from tbdash.countries.national.calibrating.solving import minimise
from tbdash.countries.national.calibrating.tables import Tables
from tbdash.countries.national.calibrating.timeline import Timeline
from tbdash.countries.national.calibrating.unknowns import Curve
from tbdash.countries.national.records import Observed
from tbdash.countries.national.rounds import get_record
from tbdash.errors import SolveError
from tbdash.models.catalog import shipped_model
from tests.support import rounds as made_up


def arcadia(folder):
    return Tables(find_files(folder, {})).evidence("ARC")


def test_a_closed_stable_population_needs_no_migrants(tmp_path):
    timeline = Timeline(2000, 2025)
    demography = Demography(arcadia(made_up.write_files(tmp_path)), timeline)
    paths, people = demography.paths(), demography.people(timeline.middles).sum(axis=1)
    shares = made_up.stable_ages()
    birth_rate = made_up.GROWTH + shares @ made_up.DEATH_RATES
    assert (paths["births"] / people)[1:-1] == pytest.approx(birth_rate, rel=0.02)
    old = np.average(made_up.DEATH_RATES[10:], weights=shares[10:])
    assert paths["mu_50plus"] == pytest.approx(old, rel=0.001)
    for band in ("5_14", "15_49", "50plus"):
        assert paths[f"migration_{band}"][1:-1] == pytest.approx(0, abs=1e-3)


@pytest.mark.slow
def test_a_forecast_takes_no_look_at_the_years_that_it_predicts(tmp_path):
    """Every figure that concerns 2015 or later is halved, in every file."""
    usual, other = (made_up.write_files(tmp_path / name) for name in ("usual", "other"))
    for file in other.iterdir():
        header, *rows = (line.split(",") for line in file.read_text().splitlines())
        at = next(at for at, name in enumerate(header) if name.lower() in ("year", "period"))
        for row in rows:
            # A year's patients end their treatment in the next.
            if int(row[at][-4:]) + ("outcomes" in file.name) >= 2015:
                row[at + 1 :] = map(halved, row[at + 1 :])
        file.write_text("\n".join(map(",".join, [header, *rows])))
    evidence = arcadia(usual), arcadia(other)
    assert evidence[1].ages.value[-1] == pytest.approx(evidence[0].ages.value[-1] / 2)
    first, second = (
        calibrate_place(shipped_model("national"), each.until(2014), "2015") for each in evidence
    )
    assert first.present == 2015
    assert first == second


def halved(cell):
    return f"{float(cell) / 2:.6f}" if cell.replace(".", "").isdigit() else cell


def test_the_least_squares_are_scipys_even_if_a_trial_cannot_be_solved():
    times = np.linspace(0, 4, 30)[:, None]
    measured = 3 * np.exp(-0.7 * times) + 0.5 + 0.05 * np.sin(9 * times)
    calls = []

    def residuals(trials):
        calls.append(trials)
        if len(calls) == 3:  # the first step, after the Jacobian and the start
            raise SolveError("too stiff")
        size, rate, floor = np.exp(trials)
        return (size * np.exp(-rate * times) + floor - measured) / 0.05

    found, _ = minimise(residuals, np.zeros(3), enough=1e-6)
    reference = least_squares(lambda point: residuals(point[:, None])[:, 0], np.zeros(3))
    assert found == pytest.approx(reference.x, abs=2e-3)


def test_one_odd_figure_sets_no_record():
    kenya = get_record("KEN", "2025")
    rates = 300 * 0.97 ** np.arange(25) * np.where(np.arange(25) == 9, 4, 1)
    spiked = Observed(year=tuple(range(2000, 2025)), value=tuple(rates))
    record = kenya.model_copy(update={"observed": kenya.observed | {"incidence_rate": spiked}})
    assert reached_by([record])["incidence_fall"].value == pytest.approx(0.03, abs=0.004)
    assert reached_by([record.model_copy(update={"cautions": ("poor_fit",)})]) == {}


def test_a_curves_prior_is_a_matern_process_about_an_unknown_level():
    whitening = Curve("x", np.array([0.0, 10.0]), 1, level=0.5, wander=0.3, memory=10).whitening()
    correlation = 0.48336  # (1 + √3) exp(-√3), one memory apart
    expected = 0.25 + 0.09 * np.array([[1, correlation], [correlation, 1]])
    assert np.linalg.inv(whitening.T @ whitening) == pytest.approx(expected, abs=1e-5)
