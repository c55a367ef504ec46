"""Many runs of an experiment: tuning and sweeps.

`functions.py` turns a call into a `Plan`, which asks a `Runner` for the scores of its runs.
"""
