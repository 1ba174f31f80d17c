"""Looking into a strategy: its table, its picture, its real exploitability, a player's mistakes."""
