"""Holds a site's sections to each other. Each module gives its section's `errors` and `warnings`."""
