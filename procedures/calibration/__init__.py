"""Measuring the bench itself: its paths' losses, and an uncalibrated source's level."""
