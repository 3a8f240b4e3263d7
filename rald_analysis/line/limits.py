"""The largest input accepted. docs/study-format.md states the same numbers."""

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 100_000_000
RESULT_BYTES = 200_000_000
TABLE_ROWS = 500_000
TABLE_COLUMNS = 2_000
TABLE_CELLS = 5_000_000
TASKS = 5_000
COPIES = 10_000
MODELS = 100
EQUIPMENT = 50
STATIONS = 2_001
ROBOTS_PER_CELL = 20
NAME_LENGTH = 200
NUMBER = 10**12
SWEEP_CELLS = 100_000

TIME_LIMIT = 300.0  # Seconds for each solve, unless the user gives another.
