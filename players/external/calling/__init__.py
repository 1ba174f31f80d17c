"""What runs beside a user's bot: finding it, seeding it and calling it."""
