"""With this folder on PYTHONPATH, servers and job processes also find the trial pages."""

from pathlib import Path

from tbdash.web import pages

pages.__path__.append(str(Path(__file__).with_name("trial_pages")))
