"""Credit cut-offs from warehouse data."""
