"""Madhuwanthi and Karunathilake on BCG and recurring outbreaks."""

from tbdash.papers.exhibits import Study
from tbdash.papers.studies.sirvn.claims import CLAIMS
from tbdash.papers.studies.sirvn.exhibits import ROWS, SEARCH

STUDY = Study(CLAIMS, ROWS, SEARCH)
