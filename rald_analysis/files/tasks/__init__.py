"""Task tables as planners write them.

`headers` says what a header could mean, with the words in `vocabulary`, and `content` what a
column's cells look like. `columns` decides on each column from both, and `rows` on each row.
Whatever stays unclear is refused, with the lines that the study needs to make it clear.
"""
