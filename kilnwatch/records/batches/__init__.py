"""Stores the readings of an import or an entry as one batch, which can be undone."""
