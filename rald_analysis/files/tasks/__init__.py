"""Task tables as planners write them.

`headers` says what a header could mean, with the words in `vocabulary`, and `content` what a
column's cells look like. `columns` settles each column from both, and `rows` each row. Whatever
stays in doubt is refused, with the lines of the study that would settle it.
"""
