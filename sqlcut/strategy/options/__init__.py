"""Whole strategies side by side: their rules, their figures, and the one to recommend."""
