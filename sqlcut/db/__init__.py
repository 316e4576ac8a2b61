"""Talking to DuckDB: the connection, templates, quoting and the graph of tables. Nothing here knows of lending."""
