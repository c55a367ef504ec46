"""One analysis, and the reports on what it did."""
