"""A lesson on paper: the worksheet and the answer key, as blocks for a page or for plain text."""

import re
import textwrap
from collections.abc import Iterator
from typing import Literal, NamedTuple

from tbdash.lessons.lesson import Lesson
from tbdash.lessons.step import SolvedStep
from tbdash.numerals import with_unit

_WIDTH = 88


class Block(NamedTuple):
    """One paragraph of a handout. A `blank` leaves room to write after its label."""

    kind: Literal["text", "word", "choice", "blank"]
    label: str
    text: str = ""


class Handout(NamedTuple):
    title: str
    sections: dict[str, list[Block]]

    def as_text(self) -> str:
        lines = [self.title, "=" * len(self.title)]
        for heading, blocks in self.sections.items():
            lines += ["", heading, "-" * len(heading)] if heading else []
            for kind, label, text in blocks:
                opening = f"[ ] {label}. " if kind == "choice" else label and f"{label}: "
                rest = f"{'_' * 40} {text}" if kind == "blank" else text
                lines += [] if kind == "choice" else [""]
                lines.append(textwrap.fill(opening + rest, _WIDTH))
        return "\n".join(lines)


def paragraphs(text: str) -> list[str]:
    return [" ".join(each.split()) for each in re.split(r"\n\s*\n", text)]


def worksheet(lesson: Lesson) -> Handout:
    """The questions, with room to write, and each term explained where it first appears."""
    declaration = lesson.declaration
    sections = {"": [Block("text", "", declaration.summary), Block("blank", "Name")]}
    seen: set[str] = set()
    for number, step in lesson.solve().items():
        asked = " ".join([step.setting, step.question, *step.choices.values(), step.task])
        words = lesson.vocabulary.new_in(asked, seen)
        estimate = step.declared.estimate
        sections[f"{number}. {step.declared.title}"] = [
            *(Block("text", "", each) for each in paragraphs(step.setting)),
            *(Block("word", name, meaning) for name, meaning in words.items()),
            Block("text", "Predict", step.question),
            *(Block("choice", letter, text) for letter, text in step.choices.items()),
            *([Block("blank", "My prediction", estimate.unit)] if estimate else []),
            Block("text", "Try it", step.task),
            Block("blank", "What I saw"),
            Block("blank", "Why it happens"),
        ]
    return Handout(f"{declaration.title}: worksheet", sections)


def answer_key(lesson: Lesson) -> Handout:
    sections = {
        f"{number}. {step.declared.title}": list(_answered(step))
        for number, step in lesson.solve().items()
    }
    if takeaways := lesson.declaration.takeaways:
        sections["To take away"] = [Block("text", "", each) for each in takeaways]
    return Handout(f"{lesson.declaration.title}: answer key", sections)


def slider_settings(step: SolvedStep) -> str:
    """In words, the slider values that meet the step's goal."""
    parameters, values = step.after.model.parameters, step.after.parameters
    return "; ".join(
        f"{parameters[name].label} {with_unit(values[name], parameters[name].unit)}"
        for name in step.declared.after
    )


def _answered(step: SolvedStep) -> Iterator[Block]:
    yield Block("text", "Question", step.question)
    yield Block("text", "Answer", step.key)
    yield Block("text", "To show it", slider_settings(step))
    yield from (Block("text", "", each) for each in paragraphs(step.explanation))
    if step.discuss:
        yield Block("text", "Ask the room", step.discuss)
