"""Fit a model to observations: the search, profile intervals and identifiability."""
