"""Observations, and the names of their columns in tables."""
