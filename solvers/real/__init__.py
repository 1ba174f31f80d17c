"""Solving and measuring hold'em with real cards, on sampled boards."""
