"""Thresholds measured by simulation, beside those that the closures predict."""
