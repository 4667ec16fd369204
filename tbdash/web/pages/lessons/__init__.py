"""The lessons' pages."""

from tbdash.web.pages.lessons.page import PAGES

__all__ = ["PAGES"]
