"""Tuning a controller's parameters, and judging the result."""
