"""Layouts held against models: check, compare, the matrix, and the choice between lines."""
