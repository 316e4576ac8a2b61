"""The outcomes that are not known yet: of young accounts, and of declined applicants."""
