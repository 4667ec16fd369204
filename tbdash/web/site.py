"""The pages there are, and the navigation between them."""

from functools import cache

from flask import Blueprint
from htpy import Node, a, fragment, h1, nav
from markupsafe import Markup

from tbdash.discovery import modules_in
from tbdash.errors import InputError, quoted
from tbdash.web import pages
from tbdash.web.page import Page


@cache
def all_pages() -> list[Page]:
    found = (page for module in modules_in(pages) for page in getattr(module, "PAGES", ()))
    return sorted(found, key=lambda page: page.order)


def blueprints() -> list[Blueprint]:
    return [module.blueprint for module in modules_in(pages) if hasattr(module, "blueprint")]


def find_page(path: str) -> tuple[Page, str]:
    """The page at a path, and the rest of the path below it."""
    first, _, rest = path.strip("/").partition("/")
    for page in all_pages():
        if page.path == first and (page.has_subpages or not rest):
            return page, rest
    raise InputError(f"there is no page {quoted(path)}")


@cache
def known_view_keys() -> tuple[str, ...]:
    return tuple(key for page in all_pages() for key in page.view_keys)


@cache
def regions_around(path: str) -> dict[str, Markup]:
    """The navigation and the heading of the page at a path."""
    page, _ = find_page(path)
    heading = fragment[h1(".unseen")[page.title], _tabs(page)]
    return {"navigation": Markup(fragment[_navigation(page)]), "heading": Markup(heading)}


def _navigation(current: Page) -> Node:
    firsts: dict[str, Page] = {}
    for page in all_pages():
        firsts.setdefault(page.section, page)
    return [_link(page, section, section == current.section) for section, page in firsts.items()]


def _tabs(current: Page) -> Node:
    siblings = [page for page in all_pages() if page.section == current.section]
    if len(siblings) < 2:
        return None
    return nav(".tabs", aria_label=current.section)[
        [_link(page, page.title, page is current) for page in siblings]
    ]


def _link(page: Page, text: str, current: bool) -> Node:
    # The browser keeps the scenario in these addresses, so the markup does not change with it.
    return a(href=f"./{page.path}", data_page=page.path, aria_current="page" if current else None)[
        text
    ]
