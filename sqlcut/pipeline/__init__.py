"""One run: the session, the list of nodes, and the publication around them."""
