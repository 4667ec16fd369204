"""The Fit page."""

from tbdash.web.pages.fit.page import PAGES

__all__ = ["PAGES"]
