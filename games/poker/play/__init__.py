"""Hands with real cards between strategies in buckets, in compiled code."""
