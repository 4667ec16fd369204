"""`tbdash lessons`: list and check the lessons, or print one."""

from tbdash.api.lessons import add_lessons, answer_key, worksheet
from tbdash.cli.arguments import Options, Parser, Subcommands, add_command
from tbdash.cli.output import print_json, print_table
from tbdash.errors import InputError
from tbdash.lessons.catalog import all_lessons, get_lesson
from tbdash.lessons.lesson import Lesson


def register(subcommands: Subcommands) -> None:
    summary = "list and check the lessons, or print one's worksheet or answer key"
    parser = add_command(subcommands, "lessons", summary, _lessons)
    parser.add_argument("lesson", nargs="?", metavar="LESSON", help="print this one's worksheet")
    parser.add_argument("--key", action="store_true", help="print its answer key instead")
    parser.add_argument(
        "--format",
        choices=("text", "json"),
        default="text",
        help="json gives every step with its answer",
    )
    add_lessons_flag(parser)


def add_lessons_flag(parser: Parser) -> None:
    parser.add_argument(
        "--lessons",
        action="append",
        default=[],
        metavar="DIR",
        help="a folder of your own lesson files, as in $TBDASH_LESSONS",
    )


def _lessons(options: Options) -> None:
    for folder in options.lessons:
        add_lessons(folder)
    if options.key and not options.lesson:
        raise InputError("--key needs a lesson's id; `tbdash lessons` lists them")
    lessons = [get_lesson(options.lesson)] if options.lesson else list(all_lessons().values())
    if options.format == "json":
        print_json({lesson.id: _solved(lesson) for lesson in lessons})
    elif options.lesson:
        print((answer_key if options.key else worksheet)(options.lesson))
    else:
        rows = [
            (each.id, str(len(each.solve())), str(each.declaration.minutes), each.declaration.title)
            for each in lessons
        ]
        print_table(("lesson", "steps", "minutes", "title"), rows)
        print("\nEvery step solves. `tbdash lessons LESSON` prints a worksheet.")


def _solved(lesson: Lesson) -> dict[str, object]:
    about = lesson.declaration.model_dump(include={"title", "summary", "minutes", "takeaways"})
    return about | {"steps": [step.to_dict() for step in lesson.solve().values()]}
