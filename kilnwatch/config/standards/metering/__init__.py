"""The metering standards."""
