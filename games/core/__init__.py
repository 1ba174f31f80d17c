"""What every game has: its rules, the layout of its strategies, and its sequence form."""
