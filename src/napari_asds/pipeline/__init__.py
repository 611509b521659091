"""From a user's array to tiles for the solver, and back. Internal: nothing here is public."""
