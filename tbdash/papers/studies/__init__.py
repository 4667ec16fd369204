"""A package for each paper, named after its model. Its `STUDY` holds the claims and exhibits."""

import importlib

from tbdash.models.model import Model
from tbdash.papers.catalog import paper_of
from tbdash.papers.exhibits import Study


def study_of(model: Model) -> Study:
    paper_of(model)
    study: Study = importlib.import_module(f"{__name__}.{model.id}").STUDY
    return study
