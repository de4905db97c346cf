"""Min-max problems, by smoothing the maximum."""
