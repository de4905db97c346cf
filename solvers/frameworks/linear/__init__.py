"""Linear constraints: by projection, by an augmented Lagrangian, or by a quadratic penalty."""
