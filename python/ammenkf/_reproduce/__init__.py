"""The numerical studies of the paper, and the verdicts on its claims."""
