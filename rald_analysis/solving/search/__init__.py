"""The search over layouts: heuristics find lines, and bounds and exact checks prove the best."""
