"""The lessons: the list at `lessons`, and each one's parts at `lessons/<id>/<part>`."""

from htpy import Node, b, button, div, h2, li, ol, p, section, span, ul

from tbdash.errors import InputError, unknown
from tbdash.lessons import handout
from tbdash.lessons.catalog import all_lessons, get_lesson
from tbdash.lessons.lesson import Lesson
from tbdash.web import lesson_step, parts
from tbdash.web.fields import fold, go
from tbdash.web.lesson_parts import SUMMARY, href, outline, printed, progress
from tbdash.web.page import Page
from tbdash.web.terms import with_terms
from tbdash.web.visit import Visit

_HANDOUTS = {"worksheet": handout.worksheet, "key": handout.answer_key}


def render(visit: Visit) -> Node:
    if not (place := _place(visit)):
        return _list(visit)
    lesson, part = place
    visit.data |= {"scenario_from": "lesson", "lesson_is_over": part == SUMMARY}
    if part in _HANDOUTS:
        return printed(visit, lesson, _HANDOUTS[part](lesson))
    return (
        _summary(visit, lesson) if part == SUMMARY else lesson_step.render(visit, lesson, int(part))
    )


def controls(visit: Visit) -> Node:
    if not (place := _place(visit)) or place[1] in _HANDOUTS:
        return None
    lesson, part = place
    sliders = None if part == SUMMARY else lesson_step.sliders(visit, lesson, int(part))
    return [sliders, outline(visit, lesson, part)]


def _place(visit: Visit) -> tuple[Lesson, str] | None:
    """The lesson and part in the path. A faulty path gives the list, with a notice."""
    if not visit.rest:
        return None
    lesson_id, _, part = visit.rest.partition("/")
    try:
        lesson, part = get_lesson(lesson_id), part or "1"
        if part not in (known := [*map(str, lesson.numbers), SUMMARY, *_HANDOUTS]):
            raise unknown("step", part, known)
    except InputError as error:
        visit.problems["the lesson"] = str(error)
        visit.path, visit.rest = "lessons", ""
        return None
    visit.path = f"lessons/{lesson_id}/{part}"
    return lesson, part


def _list(visit: Visit) -> Node:
    lessons = list(all_lessons().values())
    return [
        section(".card.lesson")[
            h2["Learn how TB spreads, by trying it"],
            p[
                "In each step you predict what will happen, move a slider to find out, and then "
                "read why. You need no mathematics, and a wrong prediction teaches the most. "
                "Your progress stays in this browser."
            ],
            fold("For lecturers: an hour with no preparation", _hour(visit, lessons)),
        ],
        parts.columns(
            *(_entry(visit, number, each) for number, each in enumerate(lessons, start=1))
        ),
        div[button(type="button", data_forget_progress=True)["Forget my progress"]],
    ]


def _entry(visit: Visit, number: int, lesson: Lesson) -> Node:
    declaration = lesson.declaration
    return section(".card.lesson.entry", data_lesson=lesson.id)[
        h2[f"{number}. {declaration.title}"],
        p[declaration.summary],
        p(".hint")[
            f"{len(lesson.numbers)} steps, about {declaration.minutes} minutes. ", progress(lesson)
        ],
        div(".row")[
            span(data_resume=True)[go("Start", href(visit, lesson, 1), as_button=True)],
            go("Worksheet", href(visit, lesson, "worksheet")),
            go("Answer key", href(visit, lesson, "key")),
        ],
    ]


def _hour(visit: Visit, lessons: list[Lesson]) -> Node:
    core = [lesson for lesson in lessons if lesson.declaration.core]
    return [
        ol[
            li[
                b["Set up, 5 minutes. "],
                "Choose projector mode under Display. Share shows a QR code for students' phones.",
            ],
            [
                li[
                    go(each.declaration.title, href(visit, each, 1)),
                    f", {each.declaration.minutes} minutes.",
                ]
                for each in core
            ],
            li[
                b["Close, 5 minutes. "], "Ask which prediction most of the room got wrong, and why."
            ],
        ],
        p[
            "At each step, read the question aloud and take a show of hands. Enter the room's "
            "choice, let a student call the slider's moves, and check. Each explanation ends "
            "with a question to discuss, if there is time. The other lessons suit homework."
        ],
    ]


def _summary(visit: Visit, lesson: Lesson) -> Node:
    lessons = list(all_lessons().values())
    following = lessons[lessons.index(lesson) + 1 :]
    seen: set[str] = set()
    takeaways = [
        li[with_terms(each, lesson.vocabulary, seen)] for each in lesson.declaration.takeaways
    ]
    return section(".card.lesson")[
        p(".hint")[lesson.declaration.title],
        h2(tabindex="-1", data_stage=f"{lesson.id} {SUMMARY}")["To take away"],
        ul[takeaways] if takeaways else None,
        p[progress(lesson)],
        div(".row")[
            [
                go(f"Next: {each.declaration.title}", href(visit, each, 1), as_button=True)
                for each in following[:1]
            ],
            go("All lessons", visit.href("lessons", view={})),
        ],
    ]


PAGES = [
    Page(
        "lessons",
        "Lessons",
        "Lessons",
        60,
        render,
        controls=controls,
        view_keys=(lesson_step.GUESS, lesson_step.CHECKED),
        has_subpages=True,
    )
]
