"""The protocol of problems and methods, and the one driver loop. It knows no method."""
