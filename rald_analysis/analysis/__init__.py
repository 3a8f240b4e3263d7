"""The planning questions. pyproject.toml states which package may import which."""
