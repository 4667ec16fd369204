"""The lessons on offer: those that ship, and those in lecturers' folders."""

import os
from functools import cache, lru_cache
from pathlib import Path

from tbdash.errors import InputError, unknown
from tbdash.lessons.lesson import Lesson, load_lesson
from tbdash.tomlfile import files_in

# The folders live in the environment so that server workers see them too.
FOLDERS_VARIABLE = "TBDASH_LESSONS"
_SHIPPED = Path(__file__).with_name("course")
# No user's file can have these ids. Any other may have been in use before a lesson of ours took it,
# so the user's file keeps it, and ours gets a prefix that no file's name can have.
_RESERVED_IDS = ("r0", "vaccination", "crowding", "cycles", "latency", "bistability", "country")
_OURS = "tbdash."


def all_lessons() -> dict[str, Lesson]:
    """Every lesson by id, in the order of the list: the shipped ones first."""
    return _merged(_own_folders())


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
    _merged(folders)
    for lesson in _read(path):
        lesson.solve()
    os.environ[FOLDERS_VARIABLE] = os.pathsep.join(map(str, folders))
    return _read(path)


def check_own_lessons() -> None:
    """Solve lecturers' lessons, so that a mistake stops the server's start and not a class."""
    shipped = len(_read(_SHIPPED))
    for lesson in list(all_lessons().values())[shipped:]:
        lesson.solve()


def _own_folders() -> list[Path]:
    listed = os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep)
    return list(dict.fromkeys(Path(each).resolve() for each in listed if each))


def _merged(folders: list[Path]) -> dict[str, Lesson]:
    own: dict[str, Lesson] = {}
    for lesson in (lesson for folder in folders for lesson in _read(folder)):
        if lesson.id in _RESERVED_IDS or own.setdefault(lesson.id, lesson) is not lesson:
            raise InputError(f"{lesson.id}.toml: another lesson has this name; rename the file")
    shipped = (_prefixed(each) if each.id in own else each for each in _read(_SHIPPED))
    return {lesson.id: lesson for lesson in shipped} | own


@lru_cache(maxsize=16)
def _prefixed(lesson: Lesson) -> Lesson:
    return Lesson(_OURS + lesson.id, lesson.declaration)


@cache
def _read(folder: Path) -> list[Lesson]:
    lessons = map(load_lesson, files_in(folder, "lessons"))
    return sorted(lessons, key=lambda lesson: lesson.declaration.order)
