"""Strategies, and the files that hold them: blueprints and tables."""
