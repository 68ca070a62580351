"""The files that people and instruments write."""
