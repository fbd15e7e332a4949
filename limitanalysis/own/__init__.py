"""A user's own mechanisms and formulas, as methods like any other."""
