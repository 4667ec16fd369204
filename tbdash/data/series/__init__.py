"""From one place and column of a table to a time series."""
