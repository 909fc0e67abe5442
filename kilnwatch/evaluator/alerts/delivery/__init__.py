"""Gets notices to their channels."""
