"""A run's decisions in the words of a credit manager."""
