"""What a loaded site implies across its sections."""
