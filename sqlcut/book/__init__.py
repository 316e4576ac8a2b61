"""The job bound to its source, and what its rows show before any score ranks them."""
