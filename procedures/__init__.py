"""How a thing is measured and judged."""
