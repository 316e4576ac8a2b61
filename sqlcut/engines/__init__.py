"""Where the scans run."""
