"""Playing hands: agents, dealers, and the engines that play a block of hands with them."""
