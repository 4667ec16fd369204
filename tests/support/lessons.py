"""The lesson that docs/writing-lessons.md walks through, and the page's markup for an address."""

import re

from tbdash.web.callbacks.update import Request, page_context
from tbdash.web.components import parts
from tests.support.servers import ROOT

GUIDE = (ROOT / "docs" / "writing-lessons.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", GUIDE, re.DOTALL)[1]


def write_lesson(folder, *replacements, extra=""):
    """Save the example as `clinics.toml`, with each (old, new) pair replaced."""
    text = EXAMPLE + extra
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(exist_ok=True)
    (folder / "clinics.toml").write_text(text, encoding="utf-8")
    return folder


def rendered(path, query=""):
    """The visit, with its `figures`, and the markup of the page and its sidebar."""
    page, context = page_context(Request(serial=0, path=path, query=query))
    content = [page.render(context), page.controls and page.controls(context)]
    markup, context.figures = parts.render(content)
    return context, markup
