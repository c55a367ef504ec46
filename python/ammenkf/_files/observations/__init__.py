"""Reads observation files.

Each format describes a file as an `ObservationFile`, which gives each column a role, such as
"value", "std" or "lon". A `QuantityReader`, which knows no format, reads that description.
`read.py` has the public function, and is the place to start.
"""
