"""From bytes to sheets of cells: archives, code pages, delimited text and workbooks."""
