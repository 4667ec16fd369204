"""What each row covers: a year, part of one, a month, a quarter, a span of years or a day.

`labels` reads one cell, `timeline` a whole column, and `columns` a period that takes several.
"""

from tbdash.data.periods.labels import read_period
from tbdash.data.periods.period import ReportingPeriod, in_words

__all__ = ["ReportingPeriod", "in_words", "read_period"]
