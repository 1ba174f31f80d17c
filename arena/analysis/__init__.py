"""Looking into one strategy or one player's hands."""
