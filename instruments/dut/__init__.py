"""Driving a real DUT and its companion."""
