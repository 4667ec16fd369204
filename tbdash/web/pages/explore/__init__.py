"""The first screen."""

from tbdash.web.pages.explore.page import PAGES

__all__ = ["PAGES"]
