"""Twin experiments: a known truth, observations drawn from it, and scores against it.

`contents.py` runs one experiment. Each model brings its truth and observations as a `Case`.
"""
