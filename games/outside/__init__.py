"""Other people's environments, which can be played and not solved."""
