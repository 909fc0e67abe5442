"""What people put on record: imports, entries, corrections, evidence, and what they do about alerts."""
