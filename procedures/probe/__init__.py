"""What every method does before it measures: connect, range, and see that the DUT sends."""
