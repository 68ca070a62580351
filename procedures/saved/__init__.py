"""Judging traces that were saved earlier, with the code that judges live ones."""
