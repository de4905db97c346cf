"""The benchmark problems, built from their configs. `prox` and `data` are the public modules."""
