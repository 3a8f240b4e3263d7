"""Reading and writing studies, layouts and results."""
