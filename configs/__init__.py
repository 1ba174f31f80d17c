"""The configs that ship with qrarena, found by name from any folder."""
