"""Draws of the figures that are only estimates, and the chance that a line works in them."""
