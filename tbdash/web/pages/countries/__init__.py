"""The Countries page."""

from tbdash.web.pages.countries.page import PAGES

__all__ = ["PAGES"]
