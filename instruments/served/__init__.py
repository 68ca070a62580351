"""Drivers for a clock, DUT, companion and pulse source that speak our own SCPI."""
