"""What the lessons' pages share: addresses, the outline, progress and the printed sheets."""

import hashlib
import json
from urllib.parse import urlencode

from htpy import Node, a, article, b, button, div, h2, h3, li, nav, ol, p, section, span

from tbdash.lessons.handout import Block, Handout
from tbdash.lessons.lesson import Lesson
from tbdash.links.link import link_pairs
from tbdash.web.components.fields import go
from tbdash.web.context import PageContext

SUMMARY = "summary"
_KEPT = ("v", "pin", "baseline")


def href(context: PageContext, lesson: Lesson, part: int | str) -> str:
    """The step sets up its own scenario, so only the visitor's pins go along."""
    keys = [pair for pair in link_pairs(context.link) if pair[0].split(".")[0] in _KEPT]
    query = f"?{urlencode(keys, safe=':,=')}" if context.link.pins else ""
    return f"./lessons/{lesson.id}/{part}{query}"


def step_mark(lesson: Lesson, number: int) -> str:
    """What the browser files progress under. It outlasts a lecturer's reordering of the steps."""
    step = lesson.declaration.steps[number - 1]
    digest = hashlib.blake2b(f"{step.title}\n{step.question}".encode(), digest_size=4)
    return f"{lesson.id}/{digest.hexdigest()}"


def progress(lesson: Lesson) -> Node:
    """A place for assets/widgets/lessons.js to say how many steps are done."""
    return span(data_progress=json.dumps([step_mark(lesson, each) for each in lesson.numbers]))


def outline(context: PageContext, lesson: Lesson, current: str) -> Node:
    def link(part: int | str, text: str) -> Node:
        here = "step" if str(part) == current else None
        return a(href=href(context, lesson, part), data_go=True, aria_current=here)[text]

    steps = [
        li[link(number, step.title), " ", span(".hint", data_tick=step_mark(lesson, number))]
        for number, step in enumerate(lesson.declaration.steps, start=1)
    ]
    return nav(".card.outline", aria_label="Steps of this lesson")[
        h2[lesson.declaration.title], ol[steps, li[link(SUMMARY, "To take away")]]
    ]


def printed(context: PageContext, lesson: Lesson, sheet: Handout) -> Node:
    sections = [
        section[h3[heading] if heading else None, [_block(each) for each in blocks]]
        for heading, blocks in sheet.sections.items()
    ]
    return [
        div(".row.unprinted")[
            button(".primary", type="button", data_print=True)["Print"],
            go("Open the lesson", href(context, lesson, 1)),
        ],
        article(".sheet")[
            h2[sheet.title],
            p(".hint")["The sliders are at ", span(data_address=f"lessons/{lesson.id}")],
            sections,
        ],
    ]


def _block(block: Block) -> Node:
    kind, label, text = block
    opening = label and f"{label}{'.' if kind == 'choice' else ':'} "
    return p(class_=kind)[b[opening], span[text]]
