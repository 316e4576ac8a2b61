"""One whole rule, as SQL, JSON and words."""
