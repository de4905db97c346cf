"""Partial and structured decompositions: the fast path of the prox operators."""
