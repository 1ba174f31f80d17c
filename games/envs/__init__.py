"""Games as PettingZoo and RLCard environments."""
