"""How hardware is spoken to."""
