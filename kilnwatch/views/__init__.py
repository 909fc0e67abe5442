"""Results as JSON and as words, the same for commands, the dashboard, both APIs and documents."""
