"""Using a published run: querying it, applying its rule, and the macros that work without one."""
