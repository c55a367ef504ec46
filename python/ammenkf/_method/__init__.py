"""The choices that define an analysis: scheme, filter, inflation and other options."""
