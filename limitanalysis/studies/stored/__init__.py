"""Results that last: writing one with its fields, reading it, and verifying it again with no solver."""
