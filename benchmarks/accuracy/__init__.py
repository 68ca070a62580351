"""Random simulated DUTs with known truths, and what the bench makes of them."""
