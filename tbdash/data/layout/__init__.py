"""From a sheet to a table in long form, with its periods, places and columns of values."""
