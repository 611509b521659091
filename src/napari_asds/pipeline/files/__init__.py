"""Image files with their axes, pixel sizes and units. Internal: nothing here is public."""
