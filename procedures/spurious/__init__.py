"""Finding and judging what a DUT sends outside its channel, or while it receives."""
