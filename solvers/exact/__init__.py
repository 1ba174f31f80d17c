"""Exact utilities and linear programs, and the limits on a solver's size and time."""
