"""What a line makes: its output for a mix, breakdowns, outages and shares."""
