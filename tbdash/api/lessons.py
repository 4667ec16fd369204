"""The lessons: listing, solving, marking and printing them, and the glossary."""

import os
from typing import TYPE_CHECKING

from tbdash.api.basics import data_frame
from tbdash.lessons import catalog, handout
from tbdash.lessons.glossary import shipped_terms

if TYPE_CHECKING:
    import pandas as pd


def list_lessons() -> "pd.DataFrame":
    """The lessons on offer, indexed by id."""
    rows = [
        {
            "id": lesson.id,
            **lesson.declaration.model_dump(include={"title", "summary", "minutes"}),
            "steps": len(lesson.numbers),
        }
        for lesson in catalog.all_lessons().values()
    ]
    return data_frame(rows, "id")


def add_lessons(folder: str | os.PathLike[str]) -> list[str]:
    """Solve every lesson file in a folder, and offer them all.

    Args:
        folder: Holds one .toml file for each lesson.

    Returns:
        The lessons' ids.
    """
    return [lesson.id for lesson in catalog.add_folder(folder)]


def solve_lesson(lesson: str) -> "pd.DataFrame":
    """Work out a lesson's answers from its models.

    Args:
        lesson: The lesson's id, as in `list_lessons`.

    Returns:
        A row for each step: its answer and explanation, and its scenario before and after the task.
    """
    rows = [
        {**step.to_dict(), "step": number, "scenario": step.scenario, "after": step.after}
        for number, step in catalog.get_lesson(lesson).solve().items()
    ]
    return data_frame(rows, "step")


def check_prediction(lesson: str, step: int, prediction: str | float) -> bool:
    """Mark a student's prediction.

    Args:
        lesson: The lesson's id, as in `list_lessons`.
        step: The step's number, from 1.
        prediction: A choice's letter, or an estimate.

    Returns:
        Whether it is right.
    """
    solved = catalog.get_lesson(lesson).step(step)
    return solved.is_right(solved.read_guess(prediction))


def worksheet(lesson: str) -> str:
    """Print a lesson for a class without screens.

    Args:
        lesson: The lesson's id, as in `list_lessons`.

    Returns:
        Its questions as plain text, with room for the answers.
    """
    return handout.worksheet(catalog.get_lesson(lesson)).as_text()


def answer_key(lesson: str) -> str:
    """Print a lesson's answers.

    Args:
        lesson: The lesson's id, as in `list_lessons`.

    Returns:
        Each answer and its explanation, as plain text.
    """
    return handout.answer_key(catalog.get_lesson(lesson)).as_text()


def glossary() -> dict[str, str]:
    """Each term's meaning."""
    return {name: term.meaning for name, term in shipped_terms().items()}
