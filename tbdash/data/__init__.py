"""Reading users' tables. A file passes through the folders in this order:

- `formats`: its bytes become sheets of cells.
- `layout`: a sheet becomes a table in long form, with its places and columns of values.
- `series`: one column at one place becomes a `Series`.

On the way, `parsing` says what a cell or a heading means, and `periods` what time a row covers.
Start at `reading.read_dataset`.
"""

from tbdash.data.dataset import Dataset
from tbdash.data.questions import AmbiguityError
from tbdash.data.reading import read_dataset, read_file
from tbdash.data.series.series import Series

__all__ = ["AmbiguityError", "Dataset", "Series", "read_dataset", "read_file"]
