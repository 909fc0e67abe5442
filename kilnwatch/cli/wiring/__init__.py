"""Joins the parts to a site, for the commands."""
