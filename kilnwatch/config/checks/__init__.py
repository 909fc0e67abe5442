"""Holds a site's sections to each other. A section's module gives its `errors` and `warnings`."""
