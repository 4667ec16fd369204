"""Lecturers' lesson files: the guide's example, and each kind of mistake."""

import os
import re
import shlex
import shutil

import pytest

import tbdash
from tbdash.api import lessons
from tbdash.lessons.catalog import FOLDERS_VARIABLE, check_own_lessons, get_lesson
from tbdash.links.link import write_link
from tests.support import by_hand
from tests.support.lessons import EXAMPLE, GUIDE, rendered, write_lesson
from tests.support.servers import ROOT

CHECKED = "view.lesson.guess=A&view.lesson.checked=1"
CHOICES = re.search(r"choices = \[.*?\n\]", EXAMPLE, re.DOTALL)[0]


@pytest.fixture(autouse=True)
def only_shipped_lessons(monkeypatch):
    monkeypatch.setenv(FOLDERS_VARIABLE, "")


def test_the_guide_s_commands_work_as_it_says(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_lesson(tmp_path / "my-lessons")
    commands = [shlex.split(each) for each in re.findall("^tbdash (lessons .*)", GUIDE, re.M)]
    listing, key = (cli(*each).out for each in commands)
    assert re.search("clinics +1 +10 +More clinics", listing)
    r0 = by_hand.r0("veitr", tbdash.Scenario.of("veitr").parameters | {"r": 1.6})
    assert r0 > 1
    assert "Answer: B. No" in key
    assert f"R0 falls to {r0:.3f}" in key
    write_lesson(tmp_path / "my-lessons", ("{threshold", "{treshold"))
    assert cli("serve", "--lessons", "my-lessons").refusal in GUIDE


def test_the_answer_follows_the_scenario(tmp_path):
    assert lessons.add_lessons(write_lesson(tmp_path, ("2 * r", "4 * r"))) == ["clinics"]
    assert lessons.check_prediction("clinics", 1, "a")


def test_a_lesson_may_use_a_lecturer_s_model(cli, tmp_path):
    (tmp_path / "models").mkdir()
    shutil.copy(ROOT / "tbdash/models/veitr.toml", tmp_path / "models/town.toml")
    folder = write_lesson(tmp_path / "lessons", ('"veitr"', '"town"'))
    assert "scenario: unknown model 'town'" in cli("lessons", "--lessons", folder).refusal
    assert cli("lessons", "--lessons", folder, "--models", tmp_path / "models").status == 0
    visit, markup = rendered("lessons/clinics/1", "model=town&r=2&view.lesson.guess=B")
    assert (visit.model.id, visit.scenario.parameters["r"]) == ("town", 2)
    assert "You are there" in markup


def test_a_lecturer_s_lesson_keeps_an_id_that_a_later_one_of_ours_has(tmp_path):
    (write_lesson(tmp_path) / "clinics.toml").rename(tmp_path / "resistance.toml")
    assert lessons.add_lessons(tmp_path) == ["resistance"]
    assert "Twice as fast" in rendered("lessons/resistance/1")[1]
    assert "Where resistance comes from" in rendered("lessons/tbdash.resistance/1")[1]
    assert "lessons/tbdash.resistance/1" in rendered("lessons")[1]


def test_our_lesson_keeps_our_model_beside_a_lecturer_s_of_the_same_id(tmp_path):
    shutil.copy(ROOT / "tbdash/models/veitr.toml", tmp_path / "resistance.toml")
    tbdash.add_models(tmp_path)
    visit, markup = rendered("lessons/resistance/1", "view.lesson.guess=B")
    assert visit.model.declaration.title == "Drug resistance"
    visit, markup = rendered("lessons/resistance/1", write_link(visit.link) + "&amplification=0")
    assert "You are there" in markup


def test_a_fit_recovers_the_value_that_made_the_data(tmp_path):
    scenario = tbdash.Scenario.of("veitr")
    years = [5, 10, 20, 40]
    truth = by_hand.trajectory(
        "veitr", scenario.parameters | {"r": 1.3}, scenario.start, [0, *years]
    )
    points = [[year, float(each)] for year, each in zip(years, truth[2, 1:], strict=True)]
    extra = f'[data]\nsource = "made up"\nseries = "I1"\npoints = {[*points, [60, 1e6]]}\n'
    lessons.add_lessons(write_lesson(tmp_path, ("2 * r", "fitted(r, 40)"), extra=extra))
    scope = get_lesson("clinics").step(1).scope
    assert scope.number("after.r") == 1.3
    assert scope.number("after.misfit(40)") < 1e-6
    assert scope.number("after.misfit(60)") == pytest.approx(5**-0.5, rel=1e-3)


def test_a_lecturer_s_words_stay_text_and_her_terms_are_explained(tmp_path):
    extra = '[terms.clinic]\nmeaning = "A <b>place</b>"\n'
    lessons.add_lessons(write_lesson(tmp_path, ("R0 falls", "<img src=x> clinics"), extra=extra))
    for path in ("lessons/clinics/1", "lessons/clinics/worksheet", "glossary"):
        markup = rendered(path, CHECKED)[1]
        assert "A &lt;b&gt;place" in markup
        assert "<img" not in markup


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version: must be 1"),
        ("question =", "questoin =", "steps.1.questoin: this key is not known"),
        ('title = "More clinics"', "title = More", "is not valid TOML"),
        ('"veitr"', '"veitr"\nset = { r = -1 }', "scenario: r must be from 0 to 1000"),
        ('"veitr"', '"veitr"\nset = { r = "2 * rr" }', "scenario: set.r: unknown name 'rr'"),
        ('"veitr"', '"veitr"\npreset = "x"', "scenario: unknown preset 'x'"),
        ('"veitr"', '"veitr"\nset = { mu = 0 }', "steps.1: scenario: R0 is undefined"),
        (CHOICES, "", "steps.1: give either two or more choices, or an estimate"),
        (CHOICES, 'estimate = { answer = "1 / 0" }', "estimate.answer: '1 / 0' is undefined"),
        ("after.r0 < 1", "after.r0 < 9", "steps.1: choices: exactly one must be true, but the "),
        ("after.r0 >= 1", "after.r0 >= 9", "the solver finds that none is"),
        ("after.r0 < 1", "after.r0", "choices.1.when: 'after.r0' is not a comparison"),
        ("after.r0 < 1", "r < 0 and aftr.r < 1", "unknown scenario 'aftr'; did you mean 'after'?"),
        ('["r"]', '["rate"]', "steps.1: sliders: unknown parameter 'rate'"),
        ('["r"]', '["r", "r"]', "sliders: a slider is listed twice"),
        ('["r"]', '["pi"]', "after.r: this is not one of the step's sliders"),
        ("2 * r", "9 * r", "after.r: 7.2 is beyond the slider, which runs from 0 to 4"),
        ("yours.r >= after.r", "yours.r > 3", "goal: the values in `after` do not meet it"),
        ("yours.r >= after.r", "r > 0", "goal: it is met before a slider is moved"),
        ('"incidence_rate"', '"incidence"', "graphs.1.series: unknown series 'incidence'; did"),
        ('"incidence_rate"', '"incidence_rate", "V"', "have different units"),
        ('"Cases",', '"Cases", data_until = 5,', "data_until: the lesson has no [data] table"),
        ("task =", 'claims = ["r0 < 1"]\ntask =', "claims.1: the solver finds that 'r0 < 1' is"),
        ("{r0}", "{r0", "setting: a '{' has no partner"),
        ("{r0}", "{r0:.2f}", "unknown format '.2f'"),
        ("{r0}", "{yours.r0}", "unknown scenario 'yours'"),
        ("{r0}", "{I1}", "I1 changes over time: say when, as in final(I1)"),
        ("{r0}", "{at(I1)}", "at takes 2 argument(s), not 1"),
        ("{r0}", "{at(I1, 999)}", "the year must be from 0 to 250"),
        ("{r0}", "{peak(I1, 50)}", "so none is number 50"),
        ("{r0}", "{year_below(V, 1)}", "stays above 1 for the whole run"),
        ("{r0}", "{threshold(pi)}", "no value of pi brings R0 to 1"),
        ("{r0}", "{threshold(2 * r)}", "threshold takes a name"),
        ("{r0}", "{fold(r)}", "there is no fold along r"),
        ("{r0}", "{tipping_point(I1)}", "it is not bistable"),
        ("{r0}", "{final(I1, age='0-4')}", "'veitr' has no strata or strains to split by"),
        ("{r0}", "{final(I1, age=4)}", "one group, with its name in quotes"),
        ("{r0}", "{threshold(r, age='0-4')}", "threshold is for the whole model"),
        ("{r0}", "{invasion(resistant)}", "'veitr' has no strains"),
        ('"Cases",', '"Cases", by = "age",', "graphs.1: the model 'veitr' has no strata"),
        ('"Cases",', '"Cases", groups = ["0-4"],', "groups needs by"),
        ("{r0}", "{9 ** 9 ** 9}", "undefined or too large"),
        ("{r0}", "{open('x')}", "unknown measure 'open'"),
        ("{r0}", "{after.scenario.model}", "a formula may hold only"),
        ("{r0}", "{" + "-" * 40 + "1}", "nested more than"),
    ],
)
def test_a_mistake_is_named_with_its_file_key_and_cause(cli, tmp_path, old, new, cause):
    refusal = cli("lessons", "--lessons", write_lesson(tmp_path, (old, new))).refusal
    assert refusal.startswith("tbdash: clinics.toml: ")
    assert cause in refusal
    assert os.environ[FOLDERS_VARIABLE] == ""


def test_a_faulty_folder_is_named(cli, tmp_path):
    assert "holds no .toml file" in cli("lessons", "--lessons", tmp_path).refusal
    assert "does not exist" in cli("lessons", "--lessons", tmp_path / "none").refusal
    file = write_lesson(tmp_path) / "clinics.toml"
    assert "give the folder" in cli("lessons", "--lessons", file).refusal
    file = file.rename(tmp_path / "r0.toml")
    assert "r0.toml: another lesson has this name" in cli("lessons", "--lessons", tmp_path).refusal
    file.rename(tmp_path / "week 1.toml")
    assert "week 1.toml: name the file with" in cli("lessons", "--lessons", tmp_path).refusal


def test_a_folder_in_the_environment_is_checked_at_the_server_s_start(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDERS_VARIABLE, str(write_lesson(tmp_path, ("{r0}", "{ro}"))))
    with pytest.raises(tbdash.InputError, match=r"clinics\.toml: steps\.1: setting"):
        check_own_lessons()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = EXAMPLE.replace("More clinics", "Más clínicas")
    (tmp_path / "clinics.toml").write_text(text, encoding=encoding, newline="\r\n")
    lessons.add_lessons(tmp_path)
    assert lessons.list_lessons().title["clinics"] == "Más clínicas"
