"""Every term that the lessons explain."""

from htpy import Node, dd, div, dl, dt

from tbdash.lessons.catalog import all_lessons
from tbdash.lessons.glossary import shipped_terms
from tbdash.web.components import parts
from tbdash.web.context import PageContext
from tbdash.web.page import Page


def render(context: PageContext) -> Node:
    terms = dict(shipped_terms())
    for lesson in all_lessons().values():
        terms = lesson.declaration.terms | terms
    entries = (
        div[dt[name[0].upper() + name[1:]], dd[terms[name].meaning]]
        for name in sorted(terms, key=str.casefold)
    )
    return parts.card("Glossary", dl(".glossary")[list(entries)])


PAGES = [Page("glossary", "Glossary", "Lessons", 61, render, controls=None)]
