"""Intervals, variance reduction and rankings."""
