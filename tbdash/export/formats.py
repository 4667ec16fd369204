"""The formats that a link can be saved in, for the page, the command and the library alike."""

from collections.abc import Callable
from dataclasses import dataclass, field
from unicodedata import category

from tbdash.analysis.simulation import DEFAULT_POINTS
from tbdash.errors import InputError
from tbdash.export import sheets
from tbdash.export.report import report
from tbdash.export.sbml import to_sbml
from tbdash.export.scenario_file import write_scenario_file
from tbdash.export.sheets import CsvOptions
from tbdash.export.snippet import python_snippet
from tbdash.links.link import Link, write_link

LOCAL_SITE = "http://127.0.0.1:8050/"


@dataclass(frozen=True)
class Export:
    """What to save. `site` is the dashboard that links in the file lead to."""

    link: Link
    site: str = LOCAL_SITE
    points: int | str = DEFAULT_POINTS
    csv_options: CsvOptions = field(default_factory=CsvOptions)

    @property
    def address(self) -> str:
        return f"{self.site}{'compare' if self.link.pins else ''}?{write_link(self.link)}"

    def file_name(self, suffix: str) -> str:
        """A file name of the link's letters and digits only, safe in any file system or header."""
        named = self.link.pinned_baseline or self.link.scenario.country
        name = self.link.name or (named.name if named else "")
        # Combining marks (M) are kept, as they are the vowels of many scripts.
        kept = (each if category(each)[0] in "LMN" else " " for each in name)
        words = "".join(kept).split() or [self.link.scenario.model.id]
        return f"tbdash-{'-'.join(words)[:50]}.{suffix}"


@dataclass(frozen=True)
class Format:
    media_type: str
    write: Callable[[Export], str | bytes]

    def content(self, export: Export) -> bytes:
        if any(export.csv_options) and self.media_type != "text/csv":
            raise InputError(
                "yearly totals, inputs, all columns and groups are choices for CSV; a workbook "
                "has them all"
            )
        written = self.write(export)
        if isinstance(written, bytes):
            return written
        # Excel reads a CSV file as UTF-8 only if it begins with a byte-order mark.
        marked = self.media_type == "text/csv" and not written.isascii()
        return written.encode("utf-8-sig" if marked else "utf-8")


# By the suffix of the file's name.
FORMATS = {
    "csv": Format(
        "text/csv",
        lambda each: sheets.results_csv(each.link, each.address, each.points, each.csv_options),
    ),
    "xlsx": Format(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        lambda each: sheets.workbook(each.link, each.address, each.points),
    ),
    "toml": Format("application/toml", lambda each: write_scenario_file(each.link)),
    "html": Format("text/html", lambda each: report(each.link, each.address)),
    "py": Format("text/x-python", lambda each: python_snippet(each.link)),
    "xml": Format("application/sbml+xml", lambda each: to_sbml(each.link.scenario)),
}
