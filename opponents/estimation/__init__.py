"""Estimating an opponent from the hands that it played."""
