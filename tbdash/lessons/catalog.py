"""The lessons on offer: those that ship, and those in lecturers' folders."""

import os
from functools import cache
from pathlib import Path

from tbdash.errors import InputError, unknown
from tbdash.lessons.lesson import Lesson, load_lesson
from tbdash.tomlfile import files_in

# The folders live in the environment so that server workers see them too.
FOLDERS_VARIABLE = "TBDASH_LESSONS"
_SHIPPED = Path(__file__).with_name("course")


def all_lessons() -> dict[str, Lesson]:
    """Every lesson by id, in the order of the list: the shipped ones first."""
    return _merged([_SHIPPED, *_own_folders()])


def get_lesson(lesson_id: str) -> Lesson:
    lessons = all_lessons()
    if lesson_id not in lessons:
        raise unknown("lesson", lesson_id, lessons)
    return lessons[lesson_id]


def add_folder(folder: str | os.PathLike[str]) -> list[Lesson]:
    """Offer the lessons in a folder, or read them again. Nothing is added if one is wrong."""
    path = Path(folder).resolve()
    folders = list(dict.fromkeys([*_own_folders(), path]))
    _read.cache_clear()
    _merged([_SHIPPED, *folders])
    for lesson in _read(path):
        lesson.solve()
    os.environ[FOLDERS_VARIABLE] = os.pathsep.join(map(str, folders))
    return _read(path)


def check_own_lessons() -> None:
    """Solve lecturers' lessons, so that a mistake stops the server's start and not a class."""
    for lesson in all_lessons().values():
        if lesson not in _read(_SHIPPED):
            lesson.solve()


def _own_folders() -> list[Path]:
    listed = os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep)
    return list(dict.fromkeys(Path(each).resolve() for each in listed if each))


def _merged(folders: list[Path]) -> dict[str, Lesson]:
    lessons: dict[str, Lesson] = {}
    for lesson in (lesson for folder in folders for lesson in _read(folder)):
        if lessons.setdefault(lesson.id, lesson) is not lesson:
            raise InputError(f"{lesson.id}.toml: another lesson has this name; rename the file")
    return lessons


@cache
def _read(folder: Path) -> list[Lesson]:
    lessons = map(load_lesson, files_in(folder, "lessons"))
    return sorted(lessons, key=lambda lesson: lesson.declaration.order)
