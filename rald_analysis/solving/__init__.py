"""Formulations and searches: a study goes in, a verified outcome comes out."""
