"""A rule's parts as SQL, and a stored rule as `apply` runs it."""
