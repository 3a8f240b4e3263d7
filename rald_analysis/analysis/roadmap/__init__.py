"""What to buy in which year, for the least present cost."""
