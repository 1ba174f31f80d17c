"""Text, tables and progress in the terminal."""
