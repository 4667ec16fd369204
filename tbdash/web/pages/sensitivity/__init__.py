"""The Sensitivity page."""

from tbdash.web.pages.sensitivity.page import PAGES

__all__ = ["PAGES"]
