"""The papers' pages."""

from tbdash.web.pages.papers.page import PAGES

__all__ = ["PAGES"]
