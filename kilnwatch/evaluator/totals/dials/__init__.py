"""Turns a counter's readings into steps of use. All of it is pure."""
