"""Reading a user's game: from a file, from OpenSpiel or from Python."""
