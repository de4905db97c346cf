"""Problems that are solved as a sequence of composite ones."""
