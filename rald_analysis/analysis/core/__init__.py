"""What all analyses share: results, figures, given layouts, plans, the run and its memory."""
