"""Joins the long-lived parts to a site. Nothing else starts them."""
