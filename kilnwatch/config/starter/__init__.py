"""The site file that `kilnwatch init` writes."""
