"""Matrix games, and the paper's families of seeded games."""
