"""Cycling a model through forecasts and analyses.

Start at `assimilate.py`, which loops over the cycles. One cycle is `Run.cycle` in `run.py`.
"""
