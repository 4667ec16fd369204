"""Umar on vaccination, treatment and the area that people share."""

from tbdash.papers.exhibits import Study
from tbdash.papers.studies.svitr.claims import CLAIMS
from tbdash.papers.studies.svitr.exhibits import ROWS

STUDY = Study(CLAIMS, ROWS)
