"""Sums by score: bucket, bound and refine."""
