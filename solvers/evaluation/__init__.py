"""Exact utilities, gain and exploitability."""
