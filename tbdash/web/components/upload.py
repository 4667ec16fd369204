"""A file that a visitor gives. It stays in their tab, and comes with each request that needs it.

assets/widgets/upload.js sends it as `name:content`, the name percent-encoded and the content
gzipped and in base64.
"""

import base64
import gzip
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote, unquote

from htpy import Node, b, button, div, input, label, li, p, span, textarea, ul

from tbdash.data import AmbiguityError, Dataset, read_dataset
from tbdash.data.formats.decoding import CODE_PAGES
from tbdash.data.limits import MEGABYTE, Limits
from tbdash.data.questions import QUESTIONS
from tbdash.errors import InputError
from tbdash.web.components import fields, parts
from tbdash.web.context import PageContext

# `size` is for all of a tab's files together, compressed, so that in base64 they fit one request.
PAGE_LIMITS = Limits(size=10 * MEGABYTE, unpacked=25 * MEGABYTE, rows=200_000, cells=5_000_000)

_KINDS = ".csv,.tsv,.tab,.txt,.xlsx,.xls,.zip,.gz,text/csv,text/plain"
_MOST_BUTTONS = 4
_MANY_CELLS = 5_000
_LONGEST_NAME = 100
FLOWS_CAPTION, POPULATION_CAPTION = "A row of cases or deaths holds", "People that counts come from"
_CONTROLS = {"flows": FLOWS_CAPTION, "population": POPULATION_CAPTION}
_FLAG = re.compile(r" \(--([a-z-]+)[a-z ]*\)")
_SETTINGS = {
    **QUESTIONS,
    "encoding": ("Encoding", {"utf-8": "UTF-8"} | CODE_PAGES),
}


@dataclass(frozen=True)
class Upload:
    """A page lists `name` among its `attachments`, and `view_key` among its `view_keys`.

    Pages that use the same name share the file. Keys under `view.<name>.` hold what was chosen
    about it, and go when it is removed or replaced.
    """

    name: str
    caption: str

    @property
    def view_key(self) -> str:
        return f"{self.name}."

    def key(self, what: str) -> str:
        return f"view.{self.name}.{what}"

    def chosen(self, context: PageContext, what: str) -> str | None:
        return context.link.view.get(f"{self.name}.{what}") or None

    def file_name(self, context: PageContext) -> str | None:
        sent = context.attachments.get(self.name)
        return None if sent is None else unquote(sent[:2000].partition(":")[0])[:_LONGEST_NAME]

    def read(self, context: PageContext) -> Dataset | None:
        """The file, if there is one. Show an `InputError` from this or from it with `ask`."""
        if (name := self.file_name(context)) is None:
            return None
        try:
            content = base64.b64decode(
                context.attachments[self.name].partition(":")[2], validate=True
            )
        except ValueError:
            raise InputError("the file did not arrive whole: choose it again") from None
        answers = {"sheet": self.chosen(context, "sheet")} | {
            key: context.choice(f"{self.name}.{key}", ["", *options]) or None
            for key, (_, options) in _SETTINGS.items()
        }
        dataset = read_dataset(content, name, limits=PAGE_LIMITS, **answers)
        is_slow = (
            dataset.sheet.delimiter is None and sum(map(len, dataset.sheet.rows)) > _MANY_CELLS
        )
        if is_slow and not answers["sheet"] and not dataset.sheet.notes:
            # Text is read far faster than a workbook, so the tab keeps that in its place.
            packed = base64.b64encode(gzip.compress(dataset.sheet.as_text().encode(), 3)).decode()
            context.data.setdefault("uploads", {})[self.name] = f"{quote(name)}:{packed}"
        prefix = f"{self.name}.is."
        measured = [key.removeprefix(prefix) for key in context.link.view if key.startswith(prefix)]
        columns = [self.chosen(context, "column"), *measured]
        return dataset.arranged_for(self.chosen(context, "place"), columns)

    def box(self, context: PageContext, example: str | None = None) -> Node:
        """Where to drop, choose or paste the file. `example` is a table to offer in its place."""
        name = self.file_name(context)
        is_awaited = name is None and any(
            key.startswith(self.view_key) for key in context.link.view
        )
        return div(
            ".upload",
            role="group",
            aria_label=self.caption,
            data_upload=self.name,
            data_most_packed=PAGE_LIMITS.size,
            data_most_unpacked=PAGE_LIMITS.unpacked,
        )[
            is_awaited and parts.warning(self._awaited(context)),
            parts.row(
                span(".grow", role="status")[
                    f"{self.caption}: ", "drop a file here, or" if name is None else b[name]
                ],
                button(type="button", class_=None if name else "primary", data_choose=True)[
                    "Choose a file" if name is None else "Choose another"
                ],
                example is not None
                and button(type="button", data_example=example)["Try an example"],
                name is not None and button(type="button", data_remove=True)["Remove"],
            ),
            input(type="file", accept=_KINDS, hidden=True),
            p(".message", role="alert", data_own=True, data_refusal=True),
            fields.fold("Paste from a spreadsheet", _paste_box()),
            name is not None and fields.fold("How the file is read", self._settings(context)),
        ]

    def ask(self, error: InputError) -> Node:
        """A question with its answers to choose from, or else the cause as a warning."""
        if not isinstance(error, AmbiguityError):
            return parts.warning(sentence(str(error)))
        key = self.key(error.key)
        if len(error.options) <= _MOST_BUTTONS:
            return question(
                error.cause, {text: {key: value} for value, text in error.options.items()}
            )
        menu = fields.menu(key, error.key.capitalize(), {"": "Choose…", **error.options}, "")
        return _question(error.cause, menu)

    def _awaited(self, context: PageContext) -> str:
        choices = " and ".join(
            filter(None, (self.chosen(context, key) for key in ("place", "column")))
        )
        return (
            "A link holds the choices made about a file, but not the file. Choose the same file "
            f"here to carry on{f' with {choices[:200]}' if choices else ''}."
        )

    def _settings(self, context: PageContext) -> Node:
        menus = [
            fields.menu(
                self.key(key),
                caption,
                {"": "Work it out, or ask", **options},
                self.chosen(context, key) or "",
            )
            for key, (caption, options) in _SETTINGS.items()
        ]
        another = fields.action("Choose another sheet", {self.key("sheet"): None})
        return parts.row(menus, another if self.chosen(context, "sheet") else None)


DATA = Upload("data", "Your data")


def sentence(cause: str) -> str:
    return cause[:1].upper() + cause[1:] + ("" if cause.endswith(("?", ".")) else ".")


def question(cause: str, answers: Mapping[str, Mapping[str, str]]) -> Node:
    """A button for each answer, by its caption, with the keys that it sets."""
    return _question(cause, [fields.action(text, edits) for text, edits in answers.items()])


def _question(cause: str, controls: Node) -> Node:
    return div(".question", role="group", aria_label="A question about the file")[
        p(role="status")[sentence(cause), " Which is meant?"], parts.row(controls)
    ]


def notes_card(notes: Sequence[str]) -> Node:
    """What was left out, merged or assumed, with the page's own controls named for the flags."""
    items = [li[without_flags(note)] for note in notes]
    return bool(notes) and parts.card("Notes on these data", ul(data_testid="notes")[items])


def without_flags(note: str) -> str:
    return _FLAG.sub(
        lambda found: f" (under “{_CONTROLS.get(found[1], 'How the file is read')}”)", note
    )


def _paste_box() -> Node:
    return [
        label[
            span["Copy the cells, with their headings, and paste them here"],
            textarea(rows="5", data_own=True, spellcheck="false", wrap="off"),
        ],
        parts.row(button(type="button", data_read=True)["Read these cells"]),
    ]
