"""Cycling a model through forecasts and analyses."""
