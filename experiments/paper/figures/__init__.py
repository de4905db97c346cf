"""The figures that only our report on the papers has."""
