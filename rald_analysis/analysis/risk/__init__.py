"""How likely a line is to work, what it will cost in the end, and what that depends on."""
