"""Reading people's hands and choices from tables and from other programs' logs."""
