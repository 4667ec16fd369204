"""The Model page."""

from tbdash.web.pages.model.page import PAGES
from tbdash.web.pages.model.routes import blueprint

__all__ = ["PAGES", "blueprint"]
