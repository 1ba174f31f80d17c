"""Goofspiel: its rules, and a sequence form that needs no tree."""
