"""How work is timed and run: clocks, the time budget, and the job runners."""
