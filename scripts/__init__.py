"""Tools of the checkout. They are not in the wheel."""
