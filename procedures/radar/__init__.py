"""A signal's table row and a seed give a list of pulses."""
