"""Validated flat settings, the way files and flags give them."""
