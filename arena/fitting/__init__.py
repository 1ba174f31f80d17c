"""`fit`: from recorded hands to a player's λ, habits and whole strategy."""
