"""The bracket on a circle, a square or a rectangle, by tetrahedra."""
