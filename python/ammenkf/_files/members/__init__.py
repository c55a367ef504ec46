"""Reads and writes member files.

Each format describes a file as a `MemberFile`. A `MemberSource`, which knows no format, reads that
description as a `Member`. `ensemble.py` has the public functions, and is the place to start.
"""
