"""Reading and checking plan, DUT and bench files; expanding a plan into steps."""
