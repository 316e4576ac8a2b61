"""A stored rule for another engine: as its SQL or as JSON, with made-up applicants that prove the engine."""
