"""Records on disk: their keys, their index, and what code and machine made them."""
