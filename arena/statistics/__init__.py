"""Intervals, rules for stopping, and rankings."""
