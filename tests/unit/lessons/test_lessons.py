"""The shipped lessons: every one solves, agrees with hand-written equations, and is a fair page."""

import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from markupsafe import escape
from scipy.signal import find_peaks

import tbdash
from tbdash.analysis.simulation import start_state
from tbdash.api import lessons
from tbdash.lessons.catalog import all_lessons, get_lesson
from tbdash.lessons.glossary import shipped_vocabulary
from tbdash.links.link import Link, write_link
from tbdash.numerals import readable
from tests.support import by_hand
from tests.support.lessons import rendered
from tests.support.servers import ROOT

ANSWERS = {
    "r0": [35.0, "C", "B", "A"],
    "vaccination": [38.6, "C", "C", 3.02],
    "crowding": ["B", 18.6, "C", "A"],
    "cycles": ["B", "C", 32.1, "A"],
    "latency": [36.7, "B", 47.4, "A"],
    "bistability": ["C", 0.686, "B", "A"],
    "country": [58.2, "B", "A", "C"],
    "children": ["A", 74.0, 7.06, "C"],
    "hiv": [30.2, "C", "B", "B"],
    "resistance": ["B", 6.05, "C", 12.7],
}
STEPS = [(name, number) for name, lesson in all_lessons().items() for number in lesson.numbers]


def step_of(lesson, number):
    return get_lesson(lesson).step(number)


def hand_r0(scenario, **values):
    return by_hand.r0(scenario.model.id, scenario.parameters | values)


def hand_run(scenario, times):
    states = by_hand.trajectory(
        scenario.model.id, scenario.parameters, start_state(scenario), times
    )
    return dict(zip(scenario.model.compartments, states, strict=True))


def test_the_course_and_its_hour():
    listed = lessons.list_lessons()
    assert list(listed.index) == list(ANSWERS)
    core = [each.declaration for each in all_lessons().values() if each.declaration.core]
    assert sum(each.minutes for each in core) == 50


@pytest.mark.parametrize("lesson", ANSWERS)
def test_every_lesson_solves_to_the_answers_that_its_words_explain(lesson):
    answers = lessons.solve_lesson(lesson).answer
    assert [each if isinstance(each, str) else float(readable(each)) for each in answers] == (
        ANSWERS[lesson]
    )


@pytest.mark.parametrize(("lesson", "number"), STEPS)
def test_only_the_right_prediction_is_marked_right(lesson, number):
    step = step_of(lesson, number)
    wrong = set(step.choices) - {step.answer} or {0.4 * step.answer, 1.6 * step.answer}
    assert lessons.check_prediction(lesson, number, step.answer)
    assert not any(lessons.check_prediction(lesson, number, each) for each in wrong)


@pytest.mark.parametrize(("lesson", "number"), STEPS)
def test_no_number_in_an_explanation_is_typed_in(lesson, number):
    words = re.sub(r"\{.*?\}", "", step_of(lesson, number).declared.explanation, flags=re.DOTALL)
    assert set(re.findall(r"\b\d+(?:[,.]\d+)*", words)) <= {"1", "100,000"}


@pytest.mark.parametrize(("lesson", "number"), STEPS)
def test_a_step_keeps_its_answer_back_and_then_offers_only_its_own_sliders(lesson, number):
    step, path = step_of(lesson, number), f"lessons/{lesson}/{number}"
    visit, markup = rendered(path, "model=veitr&r=3&view.lesson.checked=1")
    assert visit.scenario == step.scenario
    place = {"scenario_from": "lesson", "lesson_is_over": False}
    assert (visit.figures, visit.data, visit.problems) == ({}, place, {})
    assert not re.search("data-parameter|data-testid", markup)

    view = {"lesson.guess": str(step.answer)}
    visit, markup = rendered(path, write_link(Link(step.scenario, view=view)))
    assert re.findall(r'data-parameter="(\w+)"', markup) == step.declared.sliders
    assert "Not there yet" in markup
    assert 'data-testid="answer"' not in markup
    assert all(figure["data"][0]["meta"]["live"] for figure in visit.figures.values())

    visit, markup = rendered(path, write_link(Link(step.after, view=view)))
    assert visit.scenario == step.after
    assert "You are there" in markup

    visit, markup = rendered(
        path, write_link(Link(step.after, view=view | {"lesson.checked": "1"}))
    )
    assert visit.data["lesson"]["right"]
    assert escape(step.in_words(step.answer)) in markup


def test_thresholds_agree_with_r0_derived_by_hand():
    cut = step_of("r0", 1)
    assert cut.answer == pytest.approx(100 * (1 - 1 / hand_r0(cut.scenario)))
    herd = step_of("vaccination", 1)
    assert herd.answer == pytest.approx(100 * (1 - 1 / hand_r0(herd.scenario)))
    wait = step_of("vaccination", 4)
    assert hand_r0(wait.scenario, vaccination_rate=1 / wait.answer) == pytest.approx(1)
    land = step_of("crowding", 2)
    assert hand_r0(land.scenario, area=land.answer) == pytest.approx(1)


def test_the_epidemic_collapses_just_past_the_fold_by_hand():
    step = step_of("bistability", 2)
    area = step.scenario.parameters["area"] * hand_r0(step.scenario) / step.answer

    # Slowly, and not to the very edge: near the fold the smallest jolt tips the epidemic over.
    def widening(to):
        values = step.scenario.parameters
        return lambda year: values | {"area": np.interp(year, [0, 1000], [values["area"], to])}

    start = start_state(step.scenario)
    short, past = (
        by_hand.trajectory("svitr", widening(share * area), start, [0, 2000], rtol=1e-6)[2, -1]
        for share in (0.99, 1.001)
    )
    assert area == pytest.approx(3.90, abs=0.005)
    assert short > 5000
    assert past < 1


def test_peaks_agree_with_a_run_by_hand():
    step, times = step_of("cycles", 3), np.linspace(0, 60, 60_001)
    infectious = hand_run(step.after, times)["I"]
    first, second = find_peaks(infectious)[0][:2]
    assert step.answer == pytest.approx(times[second] - times[first], abs=2e-3)
    assert step.scope.number("after.peak(I, 1)") == pytest.approx(infectious[first], rel=1e-5)


def test_what_latency_leaves_agrees_with_a_run_by_hand():
    step = step_of("latency", 1)
    run, values = hand_run(step.after, [0, 20]), step.after.parameters
    ill = values["fast"] * run["E"] + values["reactivation"] * run["L"]
    rate = (ill + values["relapse"] * run["F"]) / sum(run.values())
    assert step.answer == pytest.approx(100 * rate[1] / rate[0], rel=1e-6)
    crossing = step.scope.number("after.year_below(L, 0.9 * first(L))")
    assert hand_run(step.after, [0, crossing])["L"][1] == pytest.approx(0.9 * run["L"][0])


def test_the_tipping_point_is_an_unstable_steady_state_by_hand():
    step = step_of("bistability", 2)
    names, values = step.scenario.model.compartments, step.scenario.parameters
    state = np.array([step.scope.number(f"tipping_point({name})") for name in names])
    assert np.abs(by_hand.slope("svitr", values, state)).max() < 1e-5
    below, above = (
        by_hand.trajectory("svitr", values, state * [1, 1, nudge, 1, 1], [0, 300])[2, -1]
        for nudge in (0.9, 1.1)
    )
    assert below < 1 < state[2] < above


def test_the_country_starts_steady_at_its_first_figure():
    step = step_of("country", 1)
    assert tbdash.run(step.scenario).incidence_rate.to_numpy() == pytest.approx(148, rel=2e-3)
    visit, _ = rendered("lessons/country/1", "view.lesson.guess=50")
    assert visit.figures["lesson-graph-1"]["data"][-1]["x"].tolist() == [2000, 2005, 2010, 2015]


def test_the_country_s_figures_are_who_s(public_data):
    table = pd.read_csv(public_data / "TB_burden_countries_2025-11-27.csv")
    who = table[table.country == "Sri Lanka"].set_index("year")
    for year, value in get_lesson("country").declaration.data.points:
        assert who.e_inc_100k[year] == value
    bounds = f"from {who.e_inc_100k_lo[2000]:.0f} to {who.e_inc_100k_hi[2000]:.0f}"
    assert bounds in step_of("country", 1).setting


@pytest.mark.parametrize("typed", ["35", "35%", " 35,5 % ", 27])
def test_an_estimate_is_read_as_people_type_it(typed):
    assert lessons.check_prediction("r0", 1, typed)


def test_the_key_s_range_is_the_range_that_is_accepted():
    assert "18.6 km² (accept 15.8 to 21.4 km²)" in lessons.answer_key("crowding")
    marks = [lessons.check_prediction("crowding", 2, each) for each in (15.79, 15.8, 21.4, 21.41)]
    assert marks == [False, True, True, False]


@pytest.mark.parametrize("lesson", ANSWERS)
def test_the_worksheet_asks_and_only_the_key_answers(lesson, cli):
    sheet, key = (" ".join(cli("lessons", lesson, *flag).out.split()) for flag in ([], ["--key"]))
    for step in get_lesson(lesson).solve().values():
        explanation = " ".join(step.explanation.split())[:60]
        assert step.question in sheet
        assert explanation in key
        assert explanation not in sheet
    assert "Answer:" not in sheet
    assert sheet.count("TB: Tuberculosis") == 1


def test_the_command_lists_and_gives_json(cli):
    assert re.search(r"crowding +4 +10 +Crowding", cli("lessons").out)
    steps = cli("lessons", "crowding", "--format", "json").json["crowding"]["steps"]
    assert (steps[1]["answer"], steps[1]["unit"]) == (pytest.approx(18.63354), "km²")
    assert "did you mean 'crowding'" in cli("lessons", "croding").refusal
    assert "needs a lesson" in cli("lessons", "--key").refusal


@pytest.mark.parametrize(
    ("path", "cause"),
    [("lessons/croding/1", "did you mean 'crowding'"), ("lessons/r0/9", "unknown step '9'")],
)
def test_a_faulty_path_gives_the_list_and_says_why(path, cause):
    visit, markup = rendered(path)
    assert cause in visit.problems["the lesson"]
    assert visit.path == "lessons"
    assert "Worksheet" in markup


def test_a_link_cannot_smuggle_another_scenario_into_a_step():
    visit, _ = rendered("lessons/crowding/1", "model=svitr&area=4&k1=3&view.lesson.guess=a")
    assert visit.scenario == step_of("crowding", 1).scenario
    assert visit.link.view == {"lesson.guess": "A"}


def test_a_term_is_found_once_by_its_longest_spelling():
    text = "Incidences, the effective reproduction\nnumber, coincidence, non-infectious, incidence"
    pieces = list(shipped_vocabulary().split(text, set()))
    assert "".join(piece for piece, _ in pieces) == text
    assert [name for _, name in pieces if name] == ["incidence", "effective reproduction number"]


@pytest.mark.slow
def test_a_key_is_written_as_utf_8_whatever_the_locale():
    command = [sys.executable, "-m", "tbdash", "lessons", "r0", "--key"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.run(command, env=windows, cwd=ROOT, capture_output=True, check=True)
    assert "1 − 1/R0" in printed.stdout.decode()
