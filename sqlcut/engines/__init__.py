"""Where the scans run. Whatever the engine, their small results land in the working DuckDB database."""
