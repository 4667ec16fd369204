"""A lesson: its file's content, and its steps, each solved when it is first wanted."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tbdash import tomlfile
from tbdash.errors import InputError, within
from tbdash.lessons.glossary import Vocabulary, shipped_terms
from tbdash.lessons.measures import Evaluator
from tbdash.lessons.schema import LessonFile
from tbdash.lessons.step import SolvedStep, set_up, solve_step
from tbdash.models.catalog import default_model
from tbdash.numerals import whole_within
from tbdash.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Lesson:
    """Solving a faulty step raises `InputError`, naming the file, the key and the cause."""

    id: str
    declaration: LessonFile
    _solved: dict[int, SolvedStep] = field(default_factory=dict, repr=False)

    @property
    def numbers(self) -> range:
        return range(1, len(self.declaration.steps) + 1)

    def step(self, number: int | str) -> SolvedStep:
        number = whole_within(number, 1, len(self.numbers), "the step")
        if number not in self._solved:
            base = self._base
            with within(f"{self.id}.toml: steps.{number}"):
                self._solved[number] = solve_step(self.declaration.steps[number - 1], base)
        return self._solved[number]

    def solve(self) -> dict[int, SolvedStep]:
        return {number: self.step(number) for number in self.numbers}

    @cached_property
    def _base(self) -> Evaluator:
        defaults = Evaluator(Scenario.of(default_model()), self.declaration.data)
        with within(f"{self.id}.toml: scenario"):
            return set_up(self.declaration.scenario, defaults)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(shipped_terms() | self.declaration.terms)


def load_lesson(path: Path) -> Lesson:
    """The lesson in a file, not yet solved; its id is the file's name without `.toml`."""
    with within(path.name):
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}", path.stem):
            raise InputError("name the file with up to 40 letters, digits, - and _")
        return Lesson(path.stem, tomlfile.parse(tomlfile.read_bytes(path), LessonFile))
