"""Reading users' tables: bytes, to sheets of cells, to a table, to a series."""

from tbdash.data.dataset import Dataset
from tbdash.data.questions import AmbiguityError
from tbdash.data.reading import read_dataset, read_file
from tbdash.data.series import Series

__all__ = ["AmbiguityError", "Dataset", "Series", "read_dataset", "read_file"]
