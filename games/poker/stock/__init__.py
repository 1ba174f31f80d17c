"""RLCard's and PettingZoo's own poker games, which we call *stock*."""
