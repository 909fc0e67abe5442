"""Runs the jobs of any number of sites, and shares a database's sites between evaluators."""
