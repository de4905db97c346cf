"""What is particular to the three papers: their values and claims, and our report on them."""
