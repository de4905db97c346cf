"""`minimize`, `minimax` and `solve`, with the checks of a caller's functions and options."""
