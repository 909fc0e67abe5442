"""Totals over a period, each with its range, from the roll-ups."""
