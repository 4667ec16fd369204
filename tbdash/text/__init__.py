"""Results in words, the same on a page, in a report and in a terminal."""
