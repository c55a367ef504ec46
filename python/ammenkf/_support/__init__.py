"""Argument checks, optional libraries, progress bars and the places where work runs."""
