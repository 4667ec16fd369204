"""What a run comes to: totals, peaks, and comparisons with a baseline."""
