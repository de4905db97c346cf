"""The benchmark problems, built from their configs. `problems.prox` is the public module."""
