"""Argument checks, times, units, warnings, optional libraries, progress bars and executors."""
