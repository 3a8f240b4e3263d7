"""The limits in seconds that the analyses set for their side questions.

A main question gets the user's time limit. A side question is asked many times, so one hard case
must not take that long. Whatever such a limit cuts short counts as unproven, and never as a no.
"""

QUICK_TEST = 2.0
"""For one of hundreds of yes-or-no questions, where an open answer only skips one candidate."""

SIDE_SOLVE = 5.0
"""For one of dozens of designs or verdicts, which need a good answer more than a proof."""

LONG_SIDE_SOLVE = 20.0
"""For one of a few designs whose cost or bound the user reads. Most lines are proven by then."""

OVERRUN = 0.5
"""For a figure that is still missing when the user's time may already be up."""
