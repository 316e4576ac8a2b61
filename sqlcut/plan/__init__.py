"""A job bound to its source, and the context in which each node of the graph runs."""
