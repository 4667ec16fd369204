"""One module for each family of targets. Its `measure()` yields `Row`s."""
