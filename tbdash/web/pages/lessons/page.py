"""The lessons: the list at `lessons`, and each one's parts at `lessons/<id>/<part>`."""

from htpy import Node, b, button, div, h2, li, ol, p, section, span, ul

from tbdash.errors import InputError, unknown
from tbdash.lessons import handout
from tbdash.lessons.catalog import all_lessons, get_lesson
from tbdash.lessons.lesson import Lesson
from tbdash.web.components import parts
from tbdash.web.components.fields import fold, go
from tbdash.web.components.terms import with_terms
from tbdash.web.context import PageContext
from tbdash.web.page import Page
from tbdash.web.pages.lessons import step
from tbdash.web.pages.lessons.outline import SUMMARY, href, outline, printed, progress

_HANDOUTS = {"worksheet": handout.worksheet, "key": handout.answer_key}


def render(context: PageContext) -> Node:
    if not (place := _place(context)):
        return _list(context)
    lesson, part = place
    context.data |= {"scenario_from": "lesson", "lesson_is_over": part == SUMMARY}
    if part in _HANDOUTS:
        return printed(context, lesson, _HANDOUTS[part](lesson))
    return _summary(context, lesson) if part == SUMMARY else step.render(context, lesson, int(part))


def controls(context: PageContext) -> Node:
    if not (place := _place(context)) or place[1] in _HANDOUTS:
        return None
    lesson, part = place
    sliders = None if part == SUMMARY else step.sliders(context, lesson, int(part))
    return [sliders, outline(context, lesson, part)]


def _place(context: PageContext) -> tuple[Lesson, str] | None:
    """The lesson and part in the path. A faulty path gives the list, with a notice."""
    if not context.rest:
        return None
    lesson_id, _, part = context.rest.partition("/")
    try:
        lesson, part = get_lesson(lesson_id), part or "1"
        if part not in (known := [*map(str, lesson.numbers), SUMMARY, *_HANDOUTS]):
            raise unknown("step", part, known)
    except InputError as error:
        context.problems["the lesson"] = str(error)
        context.path, context.rest = "lessons", ""
        return None
    context.path = f"lessons/{lesson_id}/{part}"
    return lesson, part


def _list(context: PageContext) -> Node:
    lessons = list(all_lessons().values())
    return [
        section(".card.lesson")[
            h2["Learn how TB spreads, by trying it"],
            p[
                "In each step you predict what will happen, move a slider to find out, and then "
                "read why. You need no mathematics, and a wrong prediction teaches the most. "
                "Your progress stays in this browser."
            ],
            fold("For lecturers: an hour with no preparation", _hour(context, lessons)),
        ],
        parts.columns(
            *(_entry(context, number, each) for number, each in enumerate(lessons, start=1))
        ),
        div[button(type="button", data_forget_progress=True)["Forget my progress"]],
    ]


def _entry(context: PageContext, number: int, lesson: Lesson) -> Node:
    declaration = lesson.declaration
    return section(".card.lesson.entry", data_lesson=lesson.id)[
        h2[f"{number}. {declaration.title}"],
        p[declaration.summary],
        p(".hint")[
            f"{len(lesson.numbers)} steps, about {declaration.minutes} minutes. ", progress(lesson)
        ],
        div(".row")[
            span(data_resume=True)[go("Start", href(context, lesson, 1), as_button=True)],
            go("Worksheet", href(context, lesson, "worksheet")),
            go("Answer key", href(context, lesson, "key")),
        ],
    ]


def _hour(context: PageContext, lessons: list[Lesson]) -> Node:
    core = [lesson for lesson in lessons if lesson.declaration.core]
    return [
        ol[
            li[
                b["Set up, 5 minutes. "],
                "Choose projector mode under Display. Share shows a QR code for students' phones.",
            ],
            [
                li[
                    go(each.declaration.title, href(context, each, 1)),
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


def _summary(context: PageContext, lesson: Lesson) -> Node:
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
                go(f"Next: {each.declaration.title}", href(context, each, 1), as_button=True)
                for each in following[:1]
            ],
            go("All lessons", context.href("lessons", view={})),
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
        view_keys=(step.GUESS, step.CHECKED),
        has_subpages=True,
    )
]
