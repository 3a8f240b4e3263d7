"""The planning questions. Each package imports only from those before it in pyproject.toml."""
