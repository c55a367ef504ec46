"""Configurations: validated flat settings, as TOML files and flags give them."""
