"""What accounts earn, and the limits on what may be accepted."""
