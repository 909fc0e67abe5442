"""Hourly roll-ups of the readings, and keeping them up to date."""
