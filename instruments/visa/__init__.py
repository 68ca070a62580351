"""One VISA transport, and a driver for each role."""
