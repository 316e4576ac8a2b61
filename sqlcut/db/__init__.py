"""Talking to DuckDB: the connection, templates, quoting and the graph of tables."""
