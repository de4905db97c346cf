"""A study: table files and `compare` → jobs, and their runs → tables and figures."""
