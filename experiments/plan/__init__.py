"""A table's file, or the arguments of `compare` → one `Spec` → jobs."""
