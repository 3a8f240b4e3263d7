"""Layouts checked for models: check, compare, the matrix, and the choice between lines."""
