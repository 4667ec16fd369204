"""What each row covers: a year, part of one, a month, a quarter, a span of years or a day.

`grammar` and `remarks` read one label, `inference` a whole column, and `frequency` a series' dates.
"""

from tbdash.data.periods.period import ReportingPeriod, in_words
from tbdash.data.periods.remarks import read_period

__all__ = ["ReportingPeriod", "in_words", "read_period"]
