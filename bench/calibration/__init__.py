"""`wlanbench calibrate`: what to measure, guiding the operator, and keeping the tables."""
