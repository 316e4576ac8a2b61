"""Per-loan approval rules, and fair-lending figures."""
