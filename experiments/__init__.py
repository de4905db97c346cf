"""Config → run → record → table. Its interface is the `acgbench` command, not these modules."""
