"""The domain: studies, layouts, plans, cost and verification. No solver and no I/O."""
