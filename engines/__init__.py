"""Playing hands: agents, the loop, and the engines that run it for a block of hands."""
