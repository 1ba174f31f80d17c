"""What a player is, and the kinds that need no code of anyone else's."""
