"""Scores trained from features and turned into SQL."""
