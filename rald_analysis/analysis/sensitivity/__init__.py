"""How the answer moves: headroom, margins, the staircase, price ranges and the tornado."""
