"""A blueprint as an agent of RLCard, PettingZoo or OpenSpiel."""
