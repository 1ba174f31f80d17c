"""Running a solver in batches, with progress, checkpoints and Ctrl-C between them."""
