"""Observation files. Each format describes a file as an `ObservationFile`, which `read` reads."""
