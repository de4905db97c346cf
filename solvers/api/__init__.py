"""`minimize` and its kin: callers' functions, options and checks."""
