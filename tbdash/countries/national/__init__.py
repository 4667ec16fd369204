"""`national`, calibrated ahead of time to every place in WHO's estimates.

`rounds` reads the `records` that `calibrating` writes.
"""
