"""Outcomes that are not known: young accounts, declined applicants, and what was known in the past."""
