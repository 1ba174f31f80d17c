"""Setting up, playing and scoring a match."""
