"""The sequence form: all that a solver sees of a game."""
