"""FILE and the flags that answer what a data file leaves open."""

import sys
from collections.abc import Iterable

from tbdash.cli.arguments import Options, Parser
from tbdash.data import Dataset, read_dataset, read_file
from tbdash.data.limits import LIMITS
from tbdash.data.questions import DASHES, DATE_ORDERS, DECIMALS, QUESTIONS, REPEATS, YEAR_STARTS


def add_file_flags(parser: Parser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, TSV, xlsx or xls, or a zip of one; - is standard input"
    )
    parser.add_argument("--sheet", metavar="NAME", help="a workbook's sheet, or a file in a zip")
    parser.add_argument("--decimal", choices=DECIMALS, help="the decimal mark: what 1,234 means")
    parser.add_argument("--repeated", choices=REPEATS, help="how to merge the rows of one year")
    parser.add_argument("--dates", choices=DATE_ORDERS, help="what 01/02/2024 means")
    parser.add_argument("--dashes", choices=DASHES, help="what a cell with only a dash stands for")
    parser.add_argument(
        "--year-start", choices=YEAR_STARTS, metavar="MONTH", help="of a fiscal year, from 1 to 12"
    )
    parser.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1251")


def add_place_flag(parser: Parser) -> None:
    parser.add_argument("--place", metavar="NAME", help="a place's name or ISO code")


def dataset_from(options: Options) -> Dataset:
    answers = {key: getattr(options, key) for key in ("sheet", "encoding", *QUESTIONS)}
    if options.file == "-":
        return read_dataset(sys.stdin.buffer.read(LIMITS.size + 1), "standard input", **answers)
    return read_file(options.file, **answers)


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print("tbdash: note:", note, file=sys.stderr)
