"""The bot that learns about its opponent as it plays."""
