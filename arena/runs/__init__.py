"""A config's run, or a tournament, from its plan to its standings."""
