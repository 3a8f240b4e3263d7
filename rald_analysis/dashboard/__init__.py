"""`report`: runs the analyses that a page needs, and writes the page."""
