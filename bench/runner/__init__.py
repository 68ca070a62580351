"""Steps in order: set-up, retry, teardown and resume."""
