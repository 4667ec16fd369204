"""The five-class paper on pulmonary TB, and the history in its review."""

from tbdash.papers.exhibits import Study
from tbdash.papers.studies.pulmonary.claims import CLAIMS
from tbdash.papers.studies.pulmonary.exhibits import ROWS

STUDY = Study(CLAIMS, ROWS)
