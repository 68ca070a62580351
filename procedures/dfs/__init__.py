"""The DFS tests and their pass rules."""
