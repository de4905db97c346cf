"""What a Python user calls: compare, load, table and Study; and the files of a table."""
