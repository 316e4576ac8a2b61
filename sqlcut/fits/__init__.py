"""Pure functions on arrays. No fit holds a connection."""
