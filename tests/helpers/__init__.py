"""Ensembles, independent answers and comparisons that several test files share."""
