"""Nagar, Porwal, Gupta and Tiwari on a vaccinated population."""

from tbdash.papers.exhibits import Study
from tbdash.papers.studies.veitr.claims import CLAIMS
from tbdash.papers.studies.veitr.exhibits import ROWS

STUDY = Study(CLAIMS, ROWS)
