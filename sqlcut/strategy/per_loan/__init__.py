"""A cut-off for each loan, from its own payoffs."""
