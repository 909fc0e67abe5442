"""The standards as data: the packs, the metering standards and the built-in factors."""
