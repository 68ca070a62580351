"""Pure NumPy and SciPy: traces in, numbers out."""
