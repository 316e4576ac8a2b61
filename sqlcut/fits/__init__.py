"""Pure functions from reduced tables to small tables. No fit holds a connection or sees account rows."""
