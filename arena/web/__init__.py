"""A card table in the browser, for one person or for a study's participants."""
