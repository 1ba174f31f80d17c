"""RLCard's and PettingZoo's own limit poker games, which we call *stock*."""
